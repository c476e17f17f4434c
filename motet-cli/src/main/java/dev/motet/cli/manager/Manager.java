package dev.motet.cli.manager;

import dev.motet.cli.manager.Message.Verb;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.channels.FileChannel;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The manager process of {@code motet serve}, which keeps one process serving. It replaces that process on a reload, and when it
 * dies, stops answering or runs out of memory.
 *
 * <p>{@link Transitions} makes every decision. This class turns signals, timers and the messages of serving processes into
 * {@link Event}s, and carries out the {@link Action}s that result. It does both on the one thread of {@code executor}.
 */
public final class Manager {
    private final JvmCommand command;
    private final Optional<StateFolder> stateFolder;
    private final ScheduledThreadPoolExecutor executor = new ScheduledThreadPoolExecutor(1);
    private final SharedSockets sockets = new SharedSockets();
    private final Watcher watcher = new Watcher(() -> post(new Event.ReloadRequested()));
    private final long originNanos = System.nanoTime();

    // The main thread waits for these two.
    private final CompletableFuture<Boolean> startCacheWanted = new CompletableFuture<>();
    private final CompletableFuture<Integer> exitCode = new CompletableFuture<>();

    /** The processes that have not exited, by number. The thread that handles a second SIGINT reads this too. */
    private final Map<Integer, ServingProcess> processes = new ConcurrentHashMap<>();

    private ManagerState state = ManagerState.INITIAL;
    private @Nullable FileChannel lastServedCode;

    private Manager(JvmCommand command, Optional<StateFolder> stateFolder) {
        this.command = command;
        this.stateFolder = stateFolder;
    }

    /** Whether {@code motet} with these arguments is to be a manager process. It is asked before they are parsed. */
    public static boolean isWanted(String[] arguments) {
        if (arguments.length == 0
                || !arguments[0].equals("serve")
                || System.getProperty(ManagerLink.WORKSPACE) != null
                || System.getProperty("os.name", "").startsWith("Windows")) {
            return false;
        }
        for (String argument : arguments) {
            if (argument.equals("--")) {
                break;
            } else if (meansSingleProcess(argument)) {
                return false;
            }
        }
        return true;
    }

    /**
     * Whether this begins as {@code --single-process} or {@code --no-supervisor} does in any form that picocli accepts, which
     * includes {@code --s-p} and {@code --sP}. Any other option that begins so is an error, which this process can report itself.
     */
    private static boolean meansSingleProcess(String argument) {
        return !argument.contains("=")
                && (argument.startsWith("--n")
                        || argument.startsWith("--si")
                        || argument.startsWith("--s-")
                        || argument.startsWith("--sP"));
    }

    /**
     * Manages processes that run {@code main} with {@code arguments}, and returns the code to exit with.
     *
     * @param cacheMaker the program that makes a {@link StartCache}
     */
    public static int run(Class<?> main, String[] arguments, Class<?> cacheMaker) {
        JvmCommand command = new JvmCommand(main, List.of(arguments));
        Optional<StateFolder> stateFolder = StateFolder.create();
        ServingProcess first;
        try {
            first = ServingProcess.start(command, stateFolder, null);
        } catch (IOException e) {
            stateFolder.ifPresent(StateFolder::delete);
            System.err.println("motet: cannot start the serving process: " + e
                    + ". Check the temporary directory (java.io.tmpdir), or use --single-process.");
            return 1;
        }
        // Everything else is loaded while that process boots.
        int exitCode = new Manager(command, stateFolder).manage(first, cacheMaker);
        stateFolder.ifPresent(StateFolder::delete);
        return exitCode;
    }

    private int manage(ServingProcess first, Class<?> cacheMaker) {
        post(Duration.ZERO, () -> adopt(ManagerState.FIRST, first));
        post(Duration.ZERO, this::tick);
        SignalHandlers.install(
                !command.needsUsr2(),
                () -> post(new Event.StopRequested()),
                () -> post(new Event.ReloadRequested()),
                this::abort);
        boolean _ = SharedSockets.areSupported(); // loads the native library before the first socket is asked for
        CompletableFuture.anyOf(startCacheWanted, exitCode).join();
        if (startCacheWanted.isDone() && StartCache.installed().isEmpty() && command.suitsOwnCache()) {
            StartCache.makeInBackground(cacheMaker);
        }
        return exitCode.join();
    }

    static void log(String text) {
        System.err.println(Instant.now().truncatedTo(ChronoUnit.SECONDS) + " motet: " + text);
    }

    private void post(Event event) {
        post(Duration.ZERO, () -> handle(event));
    }

    private void post(Duration delay, Runnable task) {
        var _ = executor.schedule(() -> runLoggingErrors(task), delay.toNanos(), TimeUnit.NANOSECONDS);
    }

    private static void runLoggingErrors(Runnable task) {
        try {
            task.run();
        } catch (RuntimeException | Error e) {
            log("the manager process met an error, and goes on:");
            e.printStackTrace();
        }
    }

    private void tick() {
        post(Heartbeat.INTERVAL, this::tick);
        handle(new Event.Tick());
    }

    private void handle(Event event) {
        Transitions.Result result = Transitions.next(state, event, Duration.ofNanos(System.nanoTime() - originNanos));
        state = result.state();
        for (Action action : result.actions()) {
            // The new state counts on every action, so one that fails must not keep the rest from running.
            runLoggingErrors(() -> perform(action));
        }
    }

    private void perform(Action action) {
        switch (action) {
            case Action.Start(int number, Action.Code code) -> start(number, code);
            case Action.Send(int number, Message message) -> process(number).send(message);
            case Action.Kill(int number) -> process(number).kill();
            case Action.KeepCode(int number) -> {
                Workspace.closeQuietly(lastServedCode);
                lastServedCode = process(number).openCode();
            }
            case Action.LendSocket(Event.SocketRequested request) -> lend(request);
            case Action.CloseSockets() -> sockets.close();
            case Action.Watch watch -> watcher.watch(watch.root(), watch.suffix());
            case Action.SetTimer(Duration delay, Event event) -> post(delay, () -> handle(event));
            case Action.MakeStartCache() -> startCacheWanted.complete(true);
            case Action.Log(String text) -> log(text);
            case Action.Exit(int code) -> exitCode.complete(code);
        }
    }

    private ServingProcess process(int number) {
        return Objects.requireNonNull(processes.get(number));
    }

    private void start(int number, Action.Code code) {
        ServingProcess started;
        try {
            started =
                    ServingProcess.start(command, stateFolder, code == Action.Code.LAST_SERVED ? lastServedCode : null);
        } catch (IOException | RuntimeException | Error e) {
            handle(new Event.LaunchFailed(e.toString()));
            return;
        }
        adopt(number, started);
    }

    private void adopt(int number, ServingProcess process) {
        processes.put(number, process);
        handle(new Event.Started(number, process.pid()));
        process.listen(
                message -> post(Duration.ZERO, () -> handle(Event.of(number, message))),
                () -> post(Duration.ZERO, () -> {
                    processes.remove(number);
                    process.workspace.delete();
                    handle(new Event.Exited(number, process.exitCode()));
                }));
    }

    private void lend(Event.SocketRequested request) {
        ServingProcess process = process(request.process());
        try {
            InetSocketAddress address = new InetSocketAddress(InetAddress.ofLiteral(request.host()), request.port());
            sockets.lend(request.name(), request.tcp(), address, process.workspace.descriptors());
            process.send(Message.of(Verb.SOCKET));
        } catch (IOException | RuntimeException e) {
            if (request.tcp()) {
                handle(new Event.PortRefused());
            }
            process.send(Message.of(Verb.REFUSED, String.valueOf(e.getMessage())));
        }
    }

    /** Ends everything at once. It runs on the signal's thread, so that it works even if the executor's is stuck. */
    private void abort() {
        for (ServingProcess process : processes.values()) {
            process.kill();
            process.workspace.delete();
        }
        stateFolder.ifPresent(StateFolder::delete);
    }
}
