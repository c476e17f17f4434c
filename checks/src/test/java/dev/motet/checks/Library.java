package dev.motet.checks;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.lang.module.ModuleDescriptor;
import java.lang.reflect.Modifier;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/** A published module of this checkout, as the build has compiled it. */
record Library(Path directory) {
    static final Path ROOT = Path.of("..").toAbsolutePath().normalize();

    static List<Library> all() throws IOException {
        try (Stream<Path> entries = Files.list(ROOT)) {
            return entries.filter(entry -> Files.exists(entry.resolve("src/main/java/module-info.java")))
                    .sorted()
                    .map(Library::new)
                    .toList();
        }
    }

    Path classes() {
        return directory.resolve("target/classes");
    }

    /** The packages that it exports to everyone. */
    List<String> exports() throws IOException {
        try (InputStream descriptor = Files.newInputStream(classes().resolve("module-info.class"))) {
            return ModuleDescriptor.read(descriptor).exports().stream()
                    .filter(export -> !export.isQualified())
                    .map(ModuleDescriptor.Exports::source)
                    .sorted()
                    .toList();
        }
    }

    List<Path> exportedSources() throws IOException {
        List<Path> sources = new ArrayList<>();
        for (String name : exports()) {
            try (Stream<Path> files =
                    Files.list(directory.resolve("src/main/java").resolve(name.replace('.', '/')))) {
                files.filter(file -> file.toString().endsWith(".java") && !file.endsWith("package-info.java"))
                        .sorted()
                        .forEach(sources::add);
            }
        }
        return sources;
    }

    /** Its public types, each followed by those nested in it. */
    List<Class<?>> api() throws IOException, ClassNotFoundException {
        List<Class<?>> types = new ArrayList<>();
        for (Path source : exportedSources()) {
            String name = directory.resolve("src/main/java").relativize(source).toString();
            String binaryName =
                    name.substring(0, name.length() - ".java".length()).replace(File.separatorChar, '.');
            addIfVisible(Class.forName(binaryName, false, getClass().getClassLoader()), types);
        }
        return types;
    }

    private static void addIfVisible(Class<?> type, List<Class<?>> types) {
        if (isVisible(type.getModifiers())) {
            types.add(type);
            Stream.of(type.getDeclaredClasses())
                    .sorted(Comparator.comparing(Class::getName))
                    .forEach(nested -> addIfVisible(nested, types));
        }
    }

    static boolean isVisible(int modifiers) {
        return Modifier.isPublic(modifiers) || Modifier.isProtected(modifiers);
    }

    @Override
    public String toString() {
        return directory.getFileName().toString();
    }
}
