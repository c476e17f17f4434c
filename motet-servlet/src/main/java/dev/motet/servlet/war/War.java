package dev.motet.servlet.war;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.internal.PrintableLog;
import dev.motet.servlet.container.Container;
import dev.motet.servlet.container.Context;
import dev.motet.servlet.container.Unsupported;
import jakarta.servlet.ServletContainerInitializer;
import jakarta.servlet.ServletContext;
import jakarta.servlet.ServletException;
import jakarta.servlet.annotation.HandlesTypes;
import jakarta.servlet.annotation.WebFilter;
import jakarta.servlet.annotation.WebListener;
import jakarta.servlet.annotation.WebServlet;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.ServiceLoader;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** A web application's files, laid out as chapter 10 of the specification says. For the thread that starts the app. */
public final class War {
    private static final System.Logger LOG = PrintableLog.named("dev.motet.servlet");
    private static final long MAX_BYTES = 4L << 30;
    private static final int MAX_FILES = 200_000;
    private static final Set<String> DECLARING =
            Set.of(WebServlet.class.getName(), WebFilter.class.getName(), WebListener.class.getName());

    /** Other containers' own JSP and WebSocket engines, which wars often carry, and which work only there. */
    private static final Pattern FOREIGN = Pattern.compile(
            "org\\.(apache\\.(jasper|tomcat\\.websocket)|eclipse\\.jetty\\.(\\w+\\.)?(apache\\.jsp|websocket))\\..*");

    private final Path root;
    private final Path classes;
    private final List<Path> jars;
    private final ClassLoader loader;
    private final ClassIndex index;

    private War(Path root, List<Path> jars, ClassLoader loader) {
        this.root = root;
        this.classes = root.resolve("WEB-INF/classes");
        this.jars = jars;
        this.loader = loader;
        this.index = new ClassIndex(loader);
    }

    /** Gives {@code container} the war's files and a class loader. */
    public static War open(Path war, List<Path> extra, Container container) throws IOException {
        for (Path path : Stream.concat(Stream.of(war), extra.stream()).toList()) {
            if (!Files.exists(path)) {
                throw new FileNotFoundException(path + " does not exist. Check the path, or build the app.");
            }
        }
        Archives archives = new Archives(MAX_BYTES, MAX_FILES);
        Path root = war.toRealPath();
        if (!Files.isDirectory(war)) {
            root = Files.createDirectory(container.workDirectory().resolve("war"))
                    .toRealPath();
            archives.unpack(war, "", root);
        }
        if (!Files.isDirectory(root.resolve("WEB-INF"))) {
            // All of a project's directory, or of a jar, would be public.
            throw new IOException(war + " has no WEB-INF, so it is no web app. Give the war that the build makes.");
        }
        List<Path> jars = jarsIn(root.resolve("WEB-INF/lib"));
        Path overlay = Files.createDirectory(container.workDirectory().resolve("resources"))
                .toRealPath();
        for (Path jar : jars) {
            archives.unpack(jar, "META-INF/resources/", overlay);
        }
        container.context().resources().add(root);
        container.context().resources().add(overlay);

        List<Path> classPath = new ArrayList<>(List.of(root.resolve("WEB-INF/classes")));
        classPath.addAll(jars);
        classPath.addAll(extra);
        WarLoader loader = new WarLoader(classPath);
        container.adopt(loader);
        return new War(root, jars, loader);
    }

    private static List<Path> jarsIn(Path directory) throws IOException {
        if (!Files.isDirectory(directory)) {
            return List.of();
        }
        try (Stream<Path> files = Files.list(directory)) {
            return files.filter(file -> file.getFileName().toString().matches("(?i)[^.].*\\.jar"))
                    .sorted()
                    .toList();
        }
    }

    /** Declares {@code web.xml}, then the fragments and annotations, and gives the initialisers. */
    public List<Container.Initializer> declareTo(Context context) throws IOException, ServletException {
        Path file = root.resolve("WEB-INF/web.xml");
        byte[] content = Files.exists(file)
                ? Archives.read(Files.newInputStream(file), "web.xml")
                : "<web-app/>".getBytes(UTF_8);
        Xml descriptor = Xml.parse("web.xml", content, "web-app");
        Declarer.refuseSecurity(descriptor);
        checkTomcatSettings();
        List<Library> libraries = libraries(descriptor, context);
        context.describe(
                descriptor.find("display-name").orElse(null),
                descriptor.element().getAttribute("version"));
        Declarer declarer = new Declarer(context);
        declarer.declare(descriptor);

        index.scan(classes);
        for (Library library : libraries) {
            Optional.ofNullable(library.fragment()).ifPresent(Declarer::refuseSecurity);
            index.scan(library.jar());
        }
        index.entries().forEach(this::checkSupported);
        if (!descriptor.isComplete()) {
            declareAnnotated(classes, declarer);
            for (Library library : libraries) {
                Xml fragment = library.fragment();
                if (fragment != null) {
                    declarer.declare(fragment);
                }
                if (fragment == null || !fragment.isComplete()) {
                    declareAnnotated(library.jar(), declarer);
                }
            }
        }
        return initializers(libraries);
    }

    /** Some of Tomcat's valves guard an app, as by the client's address. */
    private void checkTomcatSettings() throws IOException, ServletException {
        String name = "META-INF/context.xml";
        if (Files.exists(root.resolve(name))) {
            for (Xml xml : Xml.parse(name, Archives.read(Files.newInputStream(root.resolve(name)), name), "Context")
                    .children()) {
                if (xml.element()
                        .getAttribute("className")
                        .matches(".*\\.(Remote(Addr|Host|CIDR)Valve|authenticator\\..*)")) {
                    throw Unsupported.security(xml.toString());
                }
                LOG.log(Level.WARNING, xml + " is for Tomcat, and is ignored.");
            }
        }
    }

    private List<Library> libraries(Xml descriptor, Context context) throws IOException, ServletException {
        List<Library> all = new ArrayList<>();
        for (Path jar : jars) {
            all.add(Library.read(jar));
        }
        Optional<Xml> absolute = descriptor.child("absolute-ordering");
        List<Library> ordered = absolute.isPresent() ? Library.inOrder(all, absolute.get()) : Library.inOrder(all);
        if (absolute.isPresent() || !ordered.equals(all)) {
            context.setAttribute(
                    ServletContext.ORDERED_LIBS,
                    ordered.stream()
                            .map(each -> each.jar().getFileName().toString())
                            .toList());
        }
        return ordered;
    }

    private void declareAnnotated(Path origin, Declarer declarer) {
        for (ClassIndex.Entry entry : index.entries()) {
            if (!entry.origin().equals(origin)) {
                continue;
            }
            if (!Collections.disjoint(entry.annotations(), DECLARING)) {
                try {
                    declarer.declare(Class.forName(entry.name(), false, loader));
                } catch (ClassNotFoundException e) {
                    throw new IllegalStateException(entry.name() + " is not in the directory of its package.");
                }
            }
        }
    }

    /** Whatever {@code metadata-complete} says, since other containers find endpoints by an initialiser. */
    private void checkSupported(ClassIndex.Entry entry) {
        for (String annotation : entry.annotations()) {
            boolean endpoint = annotation.endsWith(".websocket.server.ServerEndpoint");
            if (!entry.origin().equals(classes)) {
                if (endpoint) { // a library may carry one that the app never uses
                    LOG.log(Level.WARNING, Unsupported.upgrade(entry.name()).getMessage());
                }
            } else if (annotation.startsWith("javax.servlet.")) {
                throw Unsupported.javax(entry.name());
            } else if (endpoint) {
                throw Unsupported.upgrade(entry.name());
            } else if (annotation.startsWith("jakarta.security.enterprise.authentication.")) {
                throw Unsupported.security(entry.name());
            }
        }
    }

    private List<Container.Initializer> initializers(List<Library> libraries) {
        List<Path> order = new ArrayList<>(List.of(classes));
        libraries.forEach(library -> order.add(library.jar()));
        List<ServiceLoader.Provider<ServletContainerInitializer>> providers =
                new ArrayList<>(ServiceLoader.load(ServletContainerInitializer.class, loader).stream()
                        .toList());
        providers.removeIf(
                provider -> FOREIGN.matcher(provider.type().getName()).matches());
        providers.removeIf(provider -> originOf(provider.type())
                .filter(jars::contains)
                .filter(jar -> !order.contains(jar))
                .isPresent());
        providers.sort(Comparator.comparingInt(
                provider -> originOf(provider.type()).map(order::indexOf).orElse(-1)));
        List<Container.Initializer> initializers = new ArrayList<>();
        for (var provider : providers) {
            HandlesTypes wanted = provider.type().getAnnotation(HandlesTypes.class);
            initializers.add(new Container.Initializer(
                    provider.get(), wanted == null ? Set.of() : index.handling(wanted.value())));
        }
        return initializers;
    }

    private static Optional<Path> originOf(Class<?> type) {
        return Optional.ofNullable(type.getProtectionDomain().getCodeSource())
                .map(source -> URI.create(source.getLocation().toString()))
                .filter(uri -> "file".equals(uri.getScheme()))
                .map(Path::of);
    }

    /** Looks for signs that the app, though it has started, cannot do what it was written for. */
    public void checkStarted(Context context) throws IOException, ServletException {
        if (context.components().isEmpty()) {
            for (ClassIndex.Entry entry : index.entries()) {
                if (entry.supertypes().contains("javax.servlet.http.HttpServlet")) {
                    throw new ServletException(Unsupported.javax(entry.name()).getMessage());
                }
            }
            if (!index.entries().isEmpty() && context.getFilterRegistrations().isEmpty()) {
                LOG.log(
                        Level.WARNING,
                        "The app declares no servlet, so only its static files are served. If it counts on"
                                + " an application server for Jakarta REST or the like, add an implementation to WEB-INF/lib.");
            }
        }
        try (Stream<Path> files = Files.walk(root)) {
            files.filter(file ->
                            file.toString().endsWith(".jsp") || file.toString().endsWith(".jspx"))
                    .findFirst()
                    .ifPresent(page -> LOG.log(
                            Level.WARNING,
                            Unsupported.jsp(root.relativize(page).toString()).getMessage()
                                    + " A request for any such page gets 500."));
        }
    }
}
