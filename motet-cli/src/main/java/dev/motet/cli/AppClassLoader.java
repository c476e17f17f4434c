package dev.motet.cli;

import dev.motet.fiber.ContextCarrier;
import dev.motet.fiber.FiberContext;
import java.io.IOException;
import java.io.InputStream;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.security.CodeSigner;
import java.security.CodeSource;
import java.util.ArrayList;
import java.util.Enumeration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The class loader of an app. Motet and its dependencies come from the command's own loader. Libraries that the command bundles
 * only for apps, such as Jackson, are <i>lent</i>: if the app brings its own copy, it gets that, and the command's is hidden
 * entirely. A lent class is defined by this loader, so that it links to whichever versions the app has.
 */
final class AppClassLoader extends URLClassLoader {
    /**
     * A library that the command bundles.
     *
     * @param prefix how the names of its classes begin
     * @param marker a class that every version of it has; empty for Motet's own, which must match the rest of Motet
     */
    private record Library(String prefix, String marker) {}

    /** The lent libraries. The first whose prefix matches a name is that name's library. */
    private static final List<Library> LENT = List.of(
            new Library("dev.motet.json.", ""),
            new Library("dev.motet.jdbc.", ""),
            new Library("dev.motet.jobs.", ""),
            new Library("dev.motet.telemetry.", ""),
            new Library("com.github.kagkarlsson.", "scheduler.Scheduler"),
            new Library("tools.jackson.core.", "JsonParser"),
            new Library("tools.jackson.databind.", "ObjectMapper"),
            new Library("com.fasterxml.jackson.annotation.", "JsonProperty"),
            new Library("com.zaxxer.hikari.", "HikariDataSource"),
            new Library("org.h2.", "Driver"),
            new Library("org.slf4j.", "Logger"),
            new Library("io.opentelemetry.api.", "OpenTelemetry"),
            new Library("io.opentelemetry.context.", "Context"),
            new Library("io.opentelemetry.common.", "ComponentLoader"),
            new Library("io.micrometer.core.", "instrument.Meter"),
            new Library("io.micrometer.common.", "KeyValue"),
            new Library("io.micrometer.observation.", "Observation"),
            new Library("org.HdrHistogram.", "Histogram"));

    /** The dependencies of the servlet layer. An app that brings no copy of its own uses the same classes as the command. */
    private static final List<Library> SHARED = List.of(
            new Library("org.eclipse.jetty.ee11.", "servlet.ServletHandler"),
            new Library("org.eclipse.jetty.", "util.Jetty"),
            new Library("org.eclipse.jdt.", "core.compiler.CharOperation"),
            new Library("org.objectweb.asm.", "ClassReader"),
            new Library("jakarta.el.", "ELContext"),
            new Library("jakarta.websocket.", "Session"),
            new Library("jakarta.servlet.jsp.jstl.", "core.Config"),
            new Library("jakarta.servlet.jsp.", "PageContext"),
            new Library("org.apache.el.", "ExpressionFactoryImpl"),
            new Library("org.apache.jasper.", "JasperException"),
            new Library("org.apache.juli.", "logging.Log"),
            new Library("org.apache.tomcat.", "InstanceManager"),
            new Library("org.apache.taglibs.", "standard.tag.rt.core.OutTag"));

    private static final List<Library> ALL =
            Stream.concat(LENT.stream(), SHARED.stream()).toList();

    /** For some classes, the {@link ContextCarrier} that an app needs once it has loaded that class. */
    private static final Map<String, String> CARRIERS = Map.of(
            "org.slf4j.MDC", "dev.motet.telemetry.carriers.MdcCarrier",
            "io.opentelemetry.context.Context", "dev.motet.telemetry.carriers.TraceCarrier");

    private static final String SERVICES = "META-INF/services/";

    static {
        registerAsParallelCapable();
    }

    private final Map<String, byte[]> compiled;
    private final Map<Library, Boolean> brought = new ConcurrentHashMap<>();
    private final Set<String> carried = ConcurrentHashMap.newKeySet();

    /** Null unless the app is a source file. */
    private volatile @Nullable Neighbours neighbours;

    /** The source file, which is where compiled classes say that they come from. */
    private volatile @Nullable CodeSource origin;

    /** {@code compiled} holds class files by binary name. */
    AppClassLoader(List<URL> classPath, Map<String, byte[]> compiled) {
        super(classPath.toArray(URL[]::new), AppClassLoader.class.getClassLoader());
        this.compiled = new ConcurrentHashMap<>(compiled);
    }

    void add(Neighbours sources) throws IOException {
        neighbours = sources;
        origin = new CodeSource(sources.file().toUri().toURL(), (CodeSigner[]) null);
        addURL(sources.root().toUri().toURL());
    }

    static List<URL> urlsOf(List<Path> paths) throws IOException {
        List<URL> urls = new ArrayList<>();
        for (Path path : paths) {
            urls.add(path.toUri().toURL());
        }
        return urls;
    }

    private static @Nullable Library libraryOf(String name) {
        for (Library library : ALL) {
            if (name.startsWith(library.prefix)) {
                return library;
            }
        }
        return null;
    }

    private static String fileOf(String className) {
        return className.replace('.', '/') + ".class";
    }

    /** Whether {@code name} belongs to a lent library of which the app has its own copy. */
    boolean bringsLibraryOf(String name) {
        Library library = libraryOf(name);
        return library != null
                && !library.marker.isEmpty()
                && brought.computeIfAbsent(library, _ -> findResource(fileOf(library.prefix + library.marker)) != null);
    }

    @Override
    protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
        if (name.equals("dev.motet.servlet.WebApp")) {
            Logging.quietenJetty();
        }
        Library library = libraryOf(name);
        if (library == null || (SHARED.contains(library) && !bringsLibraryOf(name))) {
            return super.loadClass(name, resolve);
        }
        Class<?> type;
        synchronized (getClassLoadingLock(name)) {
            type = findLoadedClass(name);
            if (type == null) {
                URL lent = bringsLibraryOf(name) ? null : getParent().getResource(fileOf(name));
                type = lent == null ? findClass(name) : define(name, lent);
            }
        }
        String carrier = CARRIERS.get(name);
        if (carrier != null && carried.add(name)) {
            carry(carrier);
        }
        return type;
    }

    private Class<?> define(String name, URL file) throws ClassNotFoundException {
        try (InputStream in = file.openStream()) {
            byte[] bytes = in.readAllBytes();
            return defineClass(name, bytes, 0, bytes.length);
        } catch (IOException e) {
            throw new ClassNotFoundException(name, e);
        }
    }

    private void carry(String carrier) throws ClassNotFoundException {
        if (findResource(fileOf(carrier)) != null) {
            return; // the app brings that module, which names it as a service
        }
        try {
            FiberContext.carry(loadClass(carrier)
                    .asSubclass(ContextCarrier.class)
                    .getConstructor()
                    .newInstance());
        } catch (ReflectiveOperationException e) {
            throw new ClassNotFoundException(carrier, e);
        }
    }

    @Override
    protected Class<?> findClass(String name) throws ClassNotFoundException {
        Neighbours sources = neighbours;
        if (sources != null && !compiled.containsKey(name) && !isInArchive(name)) {
            sources.compile(name).forEach((made, file) -> {
                if (!isInArchive(made)) {
                    compiled.putIfAbsent(made, file);
                }
            });
        }
        byte[] bytes = compiled.get(name);
        return bytes == null ? super.findClass(name) : defineClass(name, bytes, 0, bytes.length, origin);
    }

    /** A class file beside its source may be stale. One in a jar is a library's, or is what ran before a restart. */
    private boolean isInArchive(String className) {
        URL file = findResource(fileOf(className));
        return file != null && file.getProtocol().equals("jar");
    }

    /** Whether the command's copy of a resource is hidden. So is its provider of a lent service, if the app has one. */
    private boolean hides(String resource) {
        if (!resource.startsWith(SERVICES)) {
            return bringsLibraryOf(resource.replace('/', '.'));
        }
        String service = resource.substring(SERVICES.length());
        return service.equals("jakarta.servlet.ServletContainerInitializer") // another server would run Motet's
                || bringsLibraryOf(service)
                || (libraryOf(service) != null && findResource(resource) != null);
    }

    @Override
    public @Nullable URL getResource(String name) {
        return hides(name) ? findResource(name) : super.getResource(name);
    }

    @Override
    public Enumeration<URL> getResources(String name) throws IOException {
        return hides(name) ? findResources(name) : super.getResources(name);
    }

    /** The simulator reads class files, to rewrite them and to load them anew, and so do libraries. */
    @Override
    public @Nullable URL findResource(String name) {
        byte[] bytes = name.endsWith(".class")
                ? compiled.get(name.replaceFirst("\\.class$", "").replace('/', '.'))
                : null;
        return bytes == null ? super.findResource(name) : MemoryUrl.of(name, bytes);
    }
}
