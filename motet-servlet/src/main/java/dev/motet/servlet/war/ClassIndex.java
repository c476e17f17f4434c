package dev.motet.servlet.war;

import dev.motet.internal.PrintableLog;
import java.io.IOException;
import java.io.InputStream;
import java.lang.System.Logger.Level;
import java.lang.classfile.AttributedElement;
import java.lang.classfile.Attributes;
import java.lang.classfile.ClassFile;
import java.lang.classfile.ClassModel;
import java.nio.file.FileVisitOption;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/** The supertypes and annotations of an app's classes, read without loading any. */
final class ClassIndex {
    private static final System.Logger LOG = PrintableLog.named("dev.motet.servlet");

    /**
     * @param origin the jar or directory
     * @param inner the annotations of its fields and methods
     */
    record Entry(String name, Path origin, List<String> supertypes, Set<String> annotations, Set<String> inner) {}

    private final Map<String, Entry> entries = new LinkedHashMap<>();
    private final ClassLoader loader;

    ClassIndex(ClassLoader loader) {
        this.loader = loader;
    }

    void scan(Path origin) throws IOException {
        if (Files.isDirectory(origin)) {
            try (Stream<Path> files = Files.walk(origin, FileVisitOption.FOLLOW_LINKS)) {
                for (Path file : files.filter(Files::isRegularFile).sorted().toList()) {
                    String name = origin.relativize(file).toString();
                    if (isClass(name)) {
                        add(origin, name, Files.newInputStream(file));
                    }
                }
            }
        } else if (Files.exists(origin)) {
            try (ZipFile jar = Archives.open(origin)) {
                for (ZipEntry entry : Collections.list(jar.entries())) {
                    if (isClass(entry.getName())) {
                        add(origin, entry.getName(), jar.getInputStream(entry));
                    }
                }
            }
        }
    }

    /** A hyphen marks module-info, package-info, and what is under META-INF for other versions of Java. */
    private static boolean isClass(String file) {
        return file.endsWith(".class") && !file.contains("-");
    }

    private void add(Path origin, String file, InputStream content) throws IOException {
        try {
            ClassModel model = ClassFile.of().parse(Archives.read(content, file));
            List<String> supertypes = Stream.concat(model.superclass().stream(), model.interfaces().stream())
                    .map(type -> type.asInternalName().replace('/', '.'))
                    .toList();
            Set<String> inner = new HashSet<>();
            model.fields().forEach(field -> inner.addAll(annotations(field)));
            model.methods().forEach(method -> inner.addAll(annotations(method)));
            String name = model.thisClass().asInternalName().replace('/', '.');
            entries.putIfAbsent(
                    name, new Entry(name, origin, supertypes, Set.copyOf(annotations(model)), Set.copyOf(inner)));
        } catch (IllegalArgumentException e) {
            // The app's own class could be a filter that guards it. A library may well carry classes that it never
            // uses.
            String problem = file + " of " + origin.getFileName() + " cannot be read (" + e.getMessage() + ").";
            if (Files.isDirectory(origin) && !file.contains("._")) {
                throw new IOException(problem + " Compile it again, for this version of Java or an older one.", e);
            }
            LOG.log(Level.WARNING, problem + " Its annotations are ignored.");
        }
    }

    private static List<String> annotations(AttributedElement element) {
        return element.findAttribute(Attributes.runtimeVisibleAnnotations())
                .map(found -> found.annotations().stream()
                        .map(annotation -> annotation.className().stringValue())
                        .map(descriptor ->
                                descriptor.substring(1, descriptor.length() - 1).replace('/', '.'))
                        .toList())
                .orElse(List.of());
    }

    Collection<Entry> entries() {
        return entries.values();
    }

    /** The classes that extend, implement or are annotated with one of {@code types}, if they can be loaded. */
    Set<Class<?>> handling(Class<?>[] types) {
        Set<Class<?>> found = new LinkedHashSet<>();
        for (Class<?> type : types) {
            Map<String, Boolean> known = new HashMap<>();
            for (Entry entry : entries.values()) {
                if (type.isAnnotation()
                        ? entry.annotations.contains(type.getName()) || entry.inner.contains(type.getName())
                        : entry.supertypes.stream().anyMatch(parent -> isA(parent, type, known))) {
                    load(entry.name).ifPresent(found::add);
                }
            }
        }
        return found;
    }

    private boolean isA(String name, Class<?> type, Map<String, Boolean> known) {
        Boolean answer = known.putIfAbsent(name, false); // so that classes which extend each other end the search
        if (answer == null) {
            Entry entry = entries.get(name);
            answer = name.equals(type.getName())
                    || (entry != null
                            ? entry.supertypes.stream().anyMatch(parent -> isA(parent, type, known))
                            : load(name).filter(type::isAssignableFrom).isPresent());
            known.put(name, answer);
        }
        return answer;
    }

    /** Libraries have classes for optional dependencies, and those cannot be loaded. */
    private Optional<Class<?>> load(String name) {
        try {
            return Optional.of(Class.forName(name, false, loader));
        } catch (ClassNotFoundException | LinkageError e) {
            Entry entry = entries.get(name);
            boolean own = entry != null && Files.isDirectory(entry.origin);
            LOG.log(
                    own ? Level.WARNING : Level.DEBUG,
                    () -> name + " cannot be loaded, so no initialiser gets it: " + e);
            return Optional.empty();
        }
    }
}
