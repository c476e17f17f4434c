package dev.motet.cli;

import dev.motet.cli.manager.ManagerLink;
import dev.motet.http.App;
import dev.motet.http.files.StaticFiles;
import dev.motet.http.middleware.Compression;
import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The loader that turns the path given to {@code motet serve} into an app. Under a manager the code is copied to a file of its
 * own, so that a build can overwrite the original, and a restart after a crash runs the same code and needs no compiler.
 */
final class AppLoader {
    /** The name of a method that gives the app, for a class that is not one itself. */
    static final String FACTORY = "app";

    /** The name of a method that starts job workers, for a class that gives no app; and the type that it returns. */
    static final String JOBS_FACTORY = "jobs";

    static final String JOBS_TYPE = "dev.motet.jobs.Jobs";

    private enum Kind {
        DIRECTORY,
        SOURCE,
        JAR,
        WAR
    }

    private final Path path;
    private final Kind kind;
    private final List<Path> libraries;
    private final @Nullable Path users;
    private final boolean singlePage;
    private final boolean jobsOnly;
    private final @Nullable Path kept;
    private final BiConsumer<Path, String> watch;

    /**
     * Checks only what is quick to check. {@code watch} is told of each file or tree that the app is made of; see {@link
     * ManagerLink#watch}.
     */
    AppLoader(
            Path path,
            List<Path> libraries,
            @Nullable Path users,
            boolean singlePage,
            boolean jobsOnly,
            @Nullable Path kept,
            BiConsumer<Path, String> watch)
            throws CommandException {
        this.path = path;
        this.libraries = libraries;
        this.users = users;
        this.kept = kept;
        this.watch = watch;
        this.singlePage = singlePage;
        this.jobsOnly = jobsOnly;
        this.kind = kind();
        if (singlePage && kind != Kind.DIRECTORY) {
            throw new CommandException("--spa is for a directory of files. In an app, use StaticFiles.fallingBackTo.");
        } else if (users != null && kind != Kind.WAR) {
            throw new CommandException("--users is for a war. In an app, use WebApp.Builder.users.");
        }
    }

    private boolean isRestart() {
        return kept != null && Files.exists(kept);
    }

    private Kind kind() throws CommandException {
        String name = path.toString().toLowerCase(Locale.ROOT);
        boolean exists = Files.exists(path) || isRestart();
        if (Files.isDirectory(path)) {
            // Served as files, an unpacked war would give away its classes and passwords.
            return Files.isDirectory(path.resolve("WEB-INF")) ? Kind.WAR : Kind.DIRECTORY;
        } else if (exists && path.toString().endsWith(".java")) {
            return Kind.SOURCE;
        } else if (exists && name.endsWith(".jar")) {
            return Kind.JAR;
        } else if (exists && name.endsWith(".war")) {
            return Kind.WAR;
        }
        throw new CommandException(path + (exists ? " cannot be served" : " does not exist")
                + ". Give the path of a directory, or of a .java, .jar or .war file.");
    }

    /** Leaves the app's class loader as the context class loader of the calling thread. */
    App load(Background background) throws CommandException {
        libraries.forEach(library -> watch.accept(library, ""));
        try {
            return switch (kind) {
                case DIRECTORY -> directory();
                case SOURCE -> instantiate(isRestart() ? compiledBefore() : compile(), background);
                case JAR -> instantiate(JarApps.load(archive(), path, libraries), background);
                case WAR -> Servlets.war(war(), libraries, users);
            };
        } catch (IOException e) {
            throw new CommandException("Cannot load " + path + ": " + e);
        } catch (NoClassDefFoundError e) {
            throw new CommandException(
                    path + " needs the class " + e.getMessage() + ". Add its library with --class-path.");
        } catch (UnsupportedClassVersionError e) {
            throw new CommandException(path + " was compiled for a later Java than "
                    + Runtime.version().feature() + ". Run motet with that Java, or compile with --release.");
        }
    }

    private App directory() throws CommandException, IOException {
        Thread.currentThread()
                .setContextClassLoader(new AppClassLoader(
                        AppClassLoader.urlsOf(libraries), Map.of())); // where Compression finds further codings
        try {
            StaticFiles files = StaticFiles.in(path);
            return Compression.defaults().around(singlePage ? files.fallingBackTo("index.html") : files);
        } catch (IllegalArgumentException e) {
            throw new CommandException("--spa needs an index.html in " + path + ".");
        }
    }

    private Path archive() throws IOException {
        if (kept == null) {
            return path;
        }
        if (!isRestart()) {
            watch.accept(path, "");
            Files.copy(path, kept);
        }
        return kept;
    }

    /** A war is unpacked, so the original can be read, and is then what messages name. */
    private Path war() throws IOException {
        if (Files.isDirectory(path)) {
            watch.accept(path, "");
            return path;
        }
        boolean restart = isRestart();
        Path copy = archive();
        return restart ? copy : path;
    }

    private Class<?> compiledBefore() throws CommandException, IOException {
        Class<?> type = JarApps.load(archive(), archive(), libraries);
        ((AppClassLoader) type.getClassLoader()).add(Neighbours.of(path, type.getPackageName(), libraries));
        return type;
    }

    private Class<?> compile() throws CommandException, IOException {
        SourceProgram program = SourceProgram.load(path, libraries, root -> watch.accept(root, ".java"));
        Class<?> type = program.types().stream()
                .filter(each -> factory(each).isPresent() || isApp(each))
                .findFirst()
                .or(() -> program.types().stream()
                        .filter(each -> jobsFactory(each).isPresent())
                        .findFirst())
                .orElseThrow(
                        () -> new CommandException(
                                path + " has no class that implements dev.motet.http.App, and"
                                        + " no method 'App app()'. Add one, or if it is a program with a main method, use 'motet run'."));
        if (kept != null) {
            JarApps.write(kept, type, program.classFiles());
        }
        return type;
    }

    private static boolean isApp(Class<?> type) {
        return (App.class.isAssignableFrom(type) || Servlets.isServlet(type))
                && !Modifier.isAbstract(type.getModifiers());
    }

    private static Optional<Method> factory(Class<?> type) {
        return Stream.of(type.getDeclaredMethods())
                .filter(method -> method.getName().equals(FACTORY)
                        && method.getParameterCount() == 0
                        && App.class.isAssignableFrom(method.getReturnType()))
                .findFirst();
    }

    /** The app's loader has a {@code Jobs} of its own, so the type is known by name. */
    private static Optional<Method> jobsFactory(Class<?> type) {
        return Stream.of(type.getDeclaredMethods())
                .filter(method -> method.getName().equals(JOBS_FACTORY)
                        && method.getParameterCount() == 0
                        && method.getReturnType().getName().equals(JOBS_TYPE))
                .findFirst();
    }

    private App instantiate(Class<?> type, Background background) throws CommandException {
        return background.setUp(() -> instantiate(type));
    }

    private App instantiate(Class<?> type) throws CommandException {
        if (isApp(type)) {
            Object made = SourceProgram.instantiate(type);
            return made instanceof App app ? app : Servlets.single(made);
        }
        Optional<Method> jobs = jobsFactory(type).filter(_ -> factory(type).isEmpty());
        if (jobs.isPresent() && !jobsOnly) {
            throw new CommandException(type.getName() + " has jobs and no app. To run those alone, add --only jobs.");
        } else if (jobs.isPresent()) {
            var _ = invoke(type, jobs.get());
            return request -> request.respond(404); // no port leads to it
        }
        Method factory = factory(type)
                .orElseThrow(() -> new CommandException(type.getName()
                        + " is no app. Have it implement dev.motet.http.App, or give it a method 'App app()'."));
        if (invoke(type, factory) instanceof App app) {
            return app;
        }
        throw new CommandException(type.getName() + ".app() returned null. Return the app to serve.");
    }

    private static @Nullable Object invoke(Class<?> type, Method factory) throws CommandException {
        Object instance = Modifier.isStatic(factory.getModifiers()) ? null : SourceProgram.instantiate(type);
        try {
            factory.setAccessible(true);
            return factory.invoke(instance);
        } catch (InvocationTargetException | ExceptionInInitializerError e) {
            throw new CommandException(type.getName() + " failed to start:", e.getCause());
        } catch (IllegalAccessException e) {
            throw new LinkageError("The method was made accessible", e);
        }
    }
}
