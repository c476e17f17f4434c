package dev.motet.cli;

import dev.motet.cli.observe.AccessLog;
import dev.motet.cli.observe.Metrics;
import dev.motet.fiber.ThreadPool;
import dev.motet.http.App;
import dev.motet.http.Server;
import dev.motet.http.bridge.Servers;
import dev.motet.internal.PrintableLog;
import dev.motet.sync.Semaphore;
import java.io.Console;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/**
 * The command {@code motet serve}, as the serving process runs it. The manager process passes the arguments on without parsing
 * them.
 */
@Command(
        name = "serve",
        description =
                "Serves a Java source file, a jar, a war or a directory, or is a reverse proxy, and keeps it running.",
        sortOptions = false,
        abbreviateSynopsis = true,
        footer = {
            "",
            "Signals:",
            "  USR2, HUP   load the new code, and move traffic over once it is ready",
            "  TERM, INT   finish the requests in progress and exit; a second INT ends it now",
            "",
            "Examples:",
            "  motet serve --watch Hello.java",
            "  motet serve -s8443 public",
            "  motet serve --proxy localhost:8081,localhost:8082 --proxy-health /health",
            "  motet serve -f example.com --contact admin@example.com shop.jar"
        })
final class ServeCommand implements Subcommand {
    private static final int MAX_LOOPS = 1024;
    private static final int MAX_THREADS = 10_000;
    private static final int MAX_GRACE_SECONDS = 86_400;

    @Mixin
    private Listening listening = new Listening();

    @Option(
            names = {"-w", "--workers"},
            order = 10,
            paramLabel = "LOOPS",
            description = "How many loops to run. Default: one for each core.")
    private int loops = Runtime.getRuntime().availableProcessors();

    @Option(
            names = {"-c", "--compatibility"},
            order = 11,
            description = "Runs handlers on platform threads, for apps that hog or pin a loop.")
    private boolean compatibility;

    @Option(
            names = {"-t", "--threads"},
            order = 12,
            paramLabel = "COUNT",
            description = "How many such threads for each loop; implies -c. Default: 1.")
    private @Nullable Integer threads;

    @Mixin
    private Libraries libraries = new Libraries();

    @Option(
            names = "--users",
            order = 13,
            paramLabel = "FILE",
            description = "Who may log in to a war, and their roles.")
    private @Nullable Path users;

    @Option(names = "--watch", order = 14, description = "Reloads when the app or its class path changes.")
    private boolean watch;

    @Option(
            names = "--grace",
            order = 15,
            paramLabel = "SECONDS",
            description = "How long requests may go on after a stop or a reload. Default: 30.")
    private int graceSeconds = 30;

    @Option(
            names = "--access-log",
            order = 16,
            paramLabel = "FILE",
            description = "Logs each request; '-' is standard output.")
    private @Nullable String accessLog;

    @Option(
            names = "--admin",
            order = 17,
            paramLabel = "[HOST:]PORT",
            converter = Endpoint.Converter.class,
            description = "Serves /health and Prometheus's /metrics there.")
    private @Nullable Endpoint admin;

    /** The launcher and the manager look for this option themselves, so no other may begin with "--si". */
    @Option(
            names = "--single-process",
            arity = "0",
            order = 18,
            description = "Serves with no manager process, and so with no restarts and no reloads.")
    @SuppressWarnings("UnusedVariable")
    private boolean singleProcess;

    /** Another name for {@code --single-process}, which scripts use. No other option may begin with "--n". */
    @Option(names = "--no-supervisor", hidden = true)
    @SuppressWarnings("UnusedVariable")
    private boolean noSupervisor;

    @Option(
            names = {"-v", "--verbose"},
            order = 19,
            description = "Logs Motet's debug messages too.")
    private boolean verbose;

    @Option(
            names = "--heartbeat-timeout",
            order = 20,
            paramLabel = "TIME",
            converter = TimeSpan.class,
            description = "Replaces the process once a loop has not answered for so long; 0 is never. Default: 20s.")
    private @Nullable Duration heartbeatTimeout;

    @Option(names = "--spa", order = 21, description = "Answers a directory's unknown pages with its index.html.")
    private boolean singlePage;

    @Mixin
    private Proxying proxying = new Proxying();

    @Mixin
    private JobWorkers workers = new JobWorkers();

    @Mixin
    private LimitOptions limits = new LimitOptions();

    @Parameters(
            arity = "0..1",
            paramLabel = "PATH",
            description = "A .java, .jar or .war file, or a directory. Default: the current directory.")
    private @Nullable Path path;

    /** The servers whose ports are bound. {@code main} is null when jobs run alone. */
    private record BoundServers(
            @Nullable Server main, @Nullable Server admin) {}

    /** Loads what every server needs on another thread, while the caller reads the arguments. */
    static void beginLoading() {
        Logging.prepare();
        Thread.ofPlatform().name("motet-preload").daemon().start(Servers::preload);
    }

    @Override
    public void run() throws CommandException {
        requireWithin("-w", loops, 1, MAX_LOOPS, "loops");
        requireWithin("-t", Objects.requireNonNullElse(threads, 1), 1, MAX_THREADS, "threads");
        requireWithin("--grace", graceSeconds, 0, MAX_GRACE_SECONDS, "seconds");
        limits.check();
        if (verbose) {
            Logging.showDebugMessages();
        }
        int status;
        try {
            status = serve(new Lifetime(Duration.ofSeconds(graceSeconds))) ? 0 : 1;
        } catch (RuntimeException | Error e) {
            throw new CommandException("The server failed:", e);
        }
        // The threads of the server, or of the app, would keep the process alive.
        System.exit(status);
    }

    private static void requireWithin(String option, int value, int least, int most, String unit)
            throws CommandException {
        if (value < least || value > most) {
            throw new CommandException(
                    option + " " + value + " is no number of " + unit + ". Use " + least + " to " + most + ".");
        }
    }

    private boolean serve(Lifetime lifetime) throws CommandException {
        if (watch && !lifetime.hasManager()) {
            throw new CommandException("--watch needs the manager process. Leave out --single-process.");
        }
        AppLoader loader = new AppLoader(
                Objects.requireNonNullElse(path, Path.of(".")),
                libraries.entries(),
                users,
                singlePage,
                workers.areAlone(),
                lifetime.keptCode().orElse(null),
                watch ? lifetime::watch : (_, _) -> {});
        listening.check();
        proxying.check(path != null || singlePage || watch);
        try (AccessLog log = openAccessLog()) {
            // Netty loads while the app compiles.
            FutureTask<BoundServers> binding = new FutureTask<>(() -> bind(lifetime));
            Thread.ofPlatform().name("motet-bind").daemon().start(binding);
            Background background = new Background(lifetime::fail);
            workers.host();
            App app = proxying.isOn() ? proxying.proxy() : loader.load(background);
            try {
                if (workers.areAlone() && workers.isEmpty()) {
                    throw new CommandException(
                            "--only jobs has nothing to run, since the app started no Jobs with a handler."
                                    + " Start one in its constructor, or in a method 'Jobs jobs()'.");
                }
                return serve(lifetime, await(binding), app, log);
            } finally {
                background.stop();
                close(app);
            }
        }
    }

    private boolean serve(Lifetime lifetime, BoundServers servers, App app, @Nullable AccessLog log)
            throws CommandException {
        Server main = servers.main;
        Server watched = main != null ? main : servers.admin;
        App front = main == null ? app : listening.prepare(main, app, inCompatibilityMode(inItsClassLoader(app)));
        front = log == null ? front : log.around(front);
        front = proxying.behindTrustedProxies(front);
        App adminPages = null;
        if (servers.admin != null && watched != null) {
            Metrics metrics = new Metrics(Servers.capacityOf(watched));
            front = metrics.around(front);
            adminPages = metrics.pages(() -> !lifetime.isStopping() || lifetime.isRetiring());
        }
        boolean first = lifetime.awaitTurn();
        if (!lifetime.isStopping()) {
            if (main != null) {
                main.start(front);
            }
            if (servers.admin != null && adminPages != null) {
                servers.admin.start(adminPages);
            }
            if (first) {
                announce(servers);
            }
            workers.begin();
            listening.started();
            if (watched != null) {
                lifetime.startHeartbeat(watched, heartbeatTimeout);
                lifetime.dependOn(watched);
            }
        }
        boolean succeeded = lifetime.awaitStop();
        stop(lifetime, servers);
        return succeeded;
    }

    private void stop(Lifetime lifetime, BoundServers servers) {
        workers.beginStop(Duration.ofSeconds(graceSeconds));
        if (servers.admin != null && lifetime.isRetiring()) {
            // Otherwise it stays up to the end, to tell a load balancer that this server is stopping.
            Thread.ofPlatform().name("motet-admin-close").start(servers.admin::close);
        }
        if (servers.main != null) {
            servers.main.close();
        }
        workers.awaitStop();
        if (servers.admin != null) {
            servers.admin.close();
        }
    }

    private @Nullable AccessLog openAccessLog() throws CommandException {
        try {
            return accessLog == null ? null : AccessLog.open(accessLog);
        } catch (IOException e) {
            throw new CommandException("Cannot open the access log " + e.getMessage() + ". Name a file that you can"
                    + " write, in a directory that exists.");
        }
    }

    private BoundServers bind(Lifetime lifetime) throws IOException {
        lifetime.trapSignals();
        return new BoundServers(
                workers.areAlone() ? null : bindMain(lifetime),
                admin == null
                        ? null
                        : lifetime.server("admin")
                                .listen(admin.host(), admin.port())
                                .loops(1)
                                .bind());
    }

    private Server bindMain(Lifetime lifetime) throws IOException {
        Server.Builder builder = lifetime.server("main").loops(loops);
        limits.applyTo(builder);
        listening.addTo(builder);
        return builder.bind();
    }

    private static BoundServers await(FutureTask<BoundServers> binding) throws CommandException {
        try {
            return binding.get();
        } catch (ExecutionException e) {
            Throwable cause = Objects.requireNonNull(e.getCause());
            throw cause instanceof IOException || cause instanceof IllegalStateException
                    ? new CommandException(String.valueOf(cause.getMessage()))
                    : new CommandException("The server failed to start:", cause);
        } catch (InterruptedException e) {
            throw new CommandException("The app interrupted the main thread while it started.");
        }
    }

    /** Libraries find their services and resources through the context class loader. */
    @SuppressWarnings("ReferenceEquality")
    private static App inItsClassLoader(App app) {
        ClassLoader loader = Thread.currentThread().getContextClassLoader();
        return request -> {
            Thread thread = Thread.currentThread();
            if (thread.getContextClassLoader() != loader) {
                thread.setContextClassLoader(loader);
            }
            app.handle(request);
        };
    }

    private App inCompatibilityMode(App app) {
        if (!compatibility && threads == null) {
            return app;
        }
        Semaphore places = new Semaphore(loops * Objects.requireNonNullElse(threads, 1));
        return request -> places.withPermit(() -> {
            // A thread that served another request would still have its thread-locals.
            try (ThreadPool ownThread = ThreadPool.withThreads(1)) {
                ownThread.run(() -> app.handle(request));
            }
        });
    }

    private void announce(BoundServers servers) {
        if (Optional.ofNullable(System.console()).filter(Console::isTerminal).isPresent()) {
            System.out.println(new Motet.Version().getVersion()[0] + ", " + loops + (loops == 1 ? " loop" : " loops")
                    + ". Ctrl-C stops it; twice, without waiting for requests.");
        }
        if (servers.main == null) {
            System.out.println("Running the jobs of " + path);
        } else {
            System.out.println("Serving " + (proxying.isOn() ? proxying : Objects.requireNonNullElse(path, "."))
                    + " at " + String.join(" and ", listening.urls(servers.main)));
            listening.advice().forEach(System.out::println);
        }
        if (servers.admin != null) {
            System.out.println("Health and metrics at " + servers.admin.uri());
        }
    }

    private void close(App app) {
        try (AutoCloseable _ = listening::close;
                AutoCloseable _ = workers;
                AutoCloseable _ = app instanceof AutoCloseable closeable ? closeable : null) {
            PrintableLog.named("dev.motet.cli").log(Level.DEBUG, "Closing the app");
        } catch (Exception e) {
            PrintableLog.named("dev.motet.cli").log(Level.ERROR, "Closing the app failed", e);
        }
    }
}
