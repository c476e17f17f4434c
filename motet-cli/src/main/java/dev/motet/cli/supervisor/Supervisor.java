package dev.motet.cli.supervisor;

import dev.motet.cli.supervisor.Message.Verb;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Keeps one process serving: replaces it when it dies, stops answering or runs out of memory, and when told to reload.
 *
 * <p>A process is first the {@code candidate}, then {@code current}, and then only in {@code alive} while it drains. It
 * can die in any of these. There is at most one candidate; a reload that is asked for meanwhile follows it. All state
 * belongs to the one thread of {@code events}.
 */
@SuppressWarnings("ReferenceEquality") // a Generation is its identity
public final class Supervisor {
    /** For a replacement. The first process has no limit, since nothing waits behind it. */
    private static final Duration START_TIME = Duration.ofSeconds(Long.getLong("motet.start.seconds", 120));

    /** After this, traffic moves even though the old process has not said that it let go. */
    private static final Duration RELEASE_TIME = Duration.ofSeconds(1);

    /** Beyond the grace period, for the notice to idle clients and for the app's own clean-up. */
    private static final Duration EXIT_TIME = Duration.ofSeconds(10);

    /** How long a process that has stopped answering has to finish the requests that it still can. */
    private static final Duration HUNG_EXIT_TIME = Duration.ofSeconds(3);

    private static final Duration FIRST_PAUSE = Duration.ofMillis(250);
    private static final Duration LONGEST_PAUSE = Duration.ofSeconds(30);

    /** A process that lived this long is replaced at once. */
    private static final Duration STEADY = Duration.ofSeconds(10);

    private final JvmCommand command;
    private final Optional<StateFolder> state;
    private final ScheduledThreadPoolExecutor events = new ScheduledThreadPoolExecutor(1);
    private final CompletableFuture<Integer> exitCode = new CompletableFuture<>();

    /** Completed when the first process serves. */
    private final CompletableFuture<Boolean> served = new CompletableFuture<>();

    private final Sockets sockets = new Sockets();
    private final Watcher watcher = new Watcher(() -> post(this::reload));

    /** Also read by the thread that handles a second SIGINT. */
    private final Set<Generation> alive = ConcurrentHashMap.newKeySet();

    private @Nullable Generation candidate;
    private @Nullable Generation current;

    /** The one whose RELEASED_LISTENERS a ready candidate waits for. */
    private @Nullable Generation yielding;

    private @Nullable Generation readsDatagrams;

    /** What served last, for a restart: a crash must not deploy what happens to be on disk. */
    private @Nullable FileChannel code;

    private @Nullable ScheduledFuture<?> restart;
    private Duration pause = Duration.ZERO;
    private Duration grace = Duration.ZERO;
    private boolean wasRefused;
    private boolean exclusive;
    private boolean reloadWanted;
    private boolean stopping;

    private Supervisor(JvmCommand command, Optional<StateFolder> state) {
        this.state = state;
        this.command = command;
        events.setRemoveOnCancelPolicy(true);
    }

    /** Whether {@code motet} with these arguments is to be a supervisor. It is asked before they are parsed. */
    public static boolean isWanted(String[] arguments) {
        if (arguments.length == 0
                || !arguments[0].equals("serve")
                || System.getProperty(SupervisorLink.WORKSPACE) != null
                || System.getProperty("os.name", "").startsWith("Windows")) {
            return false;
        }
        for (String argument : arguments) {
            if (argument.equals("--")) {
                break;
            } else if (argument.length() > 2 && "--no-supervisor".startsWith(argument)) {
                return false;
            }
        }
        return true;
    }

    /**
     * Supervises processes that run {@code main} with {@code arguments}, and returns the code to exit with.
     *
     * @param cacheMaker the program that makes a {@link StartCache}
     */
    public static int run(Class<?> main, String[] arguments, Class<?> cacheMaker) {
        JvmCommand command = new JvmCommand(main, List.of(arguments));
        Optional<StateFolder> state = StateFolder.create();
        Generation first;
        try {
            first = Generation.start(command, state, null);
        } catch (IOException e) {
            state.ifPresent(StateFolder::delete);
            System.err.println("motet: cannot start the serving process: " + e
                    + ". Check the temporary directory (java.io.tmpdir), or use --no-supervisor.");
            return 1;
        }
        // All else is loaded while that process boots.
        Supervisor supervisor = new Supervisor(command, state);
        supervisor.post(() -> supervisor.adopt(first));
        supervisor.post(supervisor::checkPulse);
        Traps.install(
                !command.needsUsr2(),
                () -> supervisor.post(supervisor::stop),
                () -> supervisor.post(supervisor::reload),
                supervisor::abort);
        boolean _ = Sockets.areSupported();
        CompletableFuture.anyOf(supervisor.served, supervisor.exitCode).join();
        if (supervisor.served.isDone() && StartCache.installed().isEmpty() && command.suitsOwnCache()) {
            StartCache.makeInBackground(cacheMaker);
        }
        int exitCode = supervisor.exitCode.join();
        state.ifPresent(StateFolder::delete);
        return exitCode;
    }

    static void say(String news) {
        System.err.println(Instant.now().truncatedTo(ChronoUnit.SECONDS) + " motet: " + news);
    }

    private void post(Runnable event) {
        after(Duration.ZERO, event);
    }

    private ScheduledFuture<?> after(Duration delay, Runnable event) {
        Runnable guarded = () -> {
            try {
                event.run();
            } catch (RuntimeException | Error e) {
                say("the supervisor met an error, and goes on:");
                e.printStackTrace();
            }
        };
        return events.schedule(guarded, delay.toNanos(), TimeUnit.NANOSECONDS);
    }

    private void adopt(Generation started) {
        candidate = started;
        alive.add(started);
        started.listen(message -> post(() -> heard(started, message)), () -> post(() -> exited(started)));
    }

    private void start(@Nullable FileChannel kept) {
        if (restart != null) {
            restart.cancel(false);
        }
        try {
            Generation started = Generation.start(command, state, kept);
            adopt(started);
            after(START_TIME, () -> {
                if (candidate == started && !started.ready) {
                    say(started + " is not ready after " + START_TIME.toSeconds() + " s; ending it.");
                    started.kill();
                }
            });
        } catch (IOException e) {
            say("cannot start a process: " + e);
            carryOn();
        }
    }

    private void reload() {
        if (stopping) {
            return;
        }
        if (exclusive && current != null) {
            say("cannot reload, since Netty's native library, which passes sockets between processes, does not load"
                    + " here. Restart the server.");
            return;
        }
        reloadWanted = candidate != null;
        if (!reloadWanted) {
            say("reloading.");
            start(null);
        }
    }

    private void heard(Generation from, Message message) {
        switch (message.verb()) {
            case GRACE -> grace = Duration.ofMillis(Long.parseLong(message.word(0)));
            case WATCH -> watcher.watch(Path.of(message.word(0)), message.word(1));
            case LISTEN -> lend(from, message);
            case EXCLUSIVE -> exclusive = true;
            case READY -> ready(from);
            case RELEASED_LISTENERS -> released(from);
            case RELEASED_DATAGRAMS -> passDatagramsOn(from);
            case BEAT -> {
                long timeout = Long.parseLong(message.word(0));
                from.beatsToMiss = timeout == 0 ? -1 : 1 + Math.ceilDiv(timeout, Heartbeat.INTERVAL.toMillis());
            }
            case OUT_OF_MEMORY -> from.ranOutOfMemory = true;
            default -> throw new IllegalStateException(from + " said " + message);
        }
    }

    /** It counts its own turns and not the time, so that a pause of the whole machine condemns no process. */
    private void checkPulse() {
        after(Heartbeat.INTERVAL, this::checkPulse);
        Generation serving = current;
        if (serving == null || stopping) {
            return;
        }
        if (serving.beatsToMiss > 0 && --serving.beatsToMiss == 0) {
            say(
                    serving
                            + " has stopped answering; ending it. If a handler may hold a loop for so long, raise --heartbeat-timeout.");
            giveUp(serving);
        } else if (serving.ranOutOfMemory && candidate == null) {
            say(serving
                    + " has run out of memory; replacing it. Raise -Xmx, or lower --memory-budget or --max-requests.");
            serving.ranOutOfMemory = false;
            if (exclusive) {
                giveUp(serving);
            } else {
                start(code); // it serves on until the next is ready
            }
        }
    }

    /** Its end brings the next process, as any death does. */
    private void giveUp(Generation serving) {
        serving.send(Verb.RETIRE);
        after(HUNG_EXIT_TIME, serving::kill);
    }

    private void lend(Generation to, Message request) {
        if (stopping) {
            return;
        }
        boolean tcp = request.word(1).equals("tcp");
        try {
            InetSocketAddress address =
                    new InetSocketAddress(InetAddress.ofLiteral(request.word(2)), Integer.parseInt(request.word(3)));
            sockets.lend(request.word(0), tcp, address, to.workspace.descriptors());
            to.send(Verb.SOCKET);
        } catch (IOException | RuntimeException e) {
            wasRefused |= tcp;
            to.send(Verb.REFUSED, String.valueOf(e.getMessage()));
        }
    }

    private void ready(Generation from) {
        if (from != candidate || stopping) {
            return;
        }
        from.ready = true;
        Generation old = current;
        if (old == null) {
            promote(from);
            return;
        }
        current = null;
        yielding = old;
        dismiss(old, Verb.RETIRE);
        after(RELEASE_TIME, () -> released(old));
    }

    private void released(Generation old) {
        if (old == yielding) {
            yielding = null;
            if (candidate != null && candidate.ready && !stopping) {
                promote(candidate);
            }
        }
    }

    private void promote(Generation next) {
        candidate = null;
        current = next;
        Workspace.closeQuietly(code);
        code = next.openCode();
        next.send(Verb.GO, String.valueOf(!served.isDone()));
        passDatagramsOn(null);
        if (served.isDone()) {
            say(next + " is serving.");
        }
        served.complete(true);
        carryOn();
    }

    private void passDatagramsOn(@Nullable Generation from) {
        if (readsDatagrams == from) {
            readsDatagrams = current == from ? null : current;
            if (readsDatagrams != null) {
                readsDatagrams.send(Verb.DATAGRAMS_FREE);
            }
        }
    }

    private void dismiss(Generation generation, Verb how) {
        generation.send(how);
        after(grace.plus(EXIT_TIME), () -> {
            if (alive.contains(generation)) {
                say(generation + " has outstayed the grace period; ending it.");
                generation.kill();
            }
        });
    }

    private void exited(Generation gone) {
        alive.remove(gone);
        gone.workspace.delete();
        if (stopping) {
            finishIfAlone();
        } else if (gone == current) {
            current = null;
            pause = gone.age().compareTo(STEADY) >= 0 ? Duration.ZERO : pause;
            say(gone + " has died, with exit code " + gone.exitCode() + ".");
            carryOn();
        } else if (gone == candidate) {
            candidate = null;
            failedToStart(gone);
        }
        released(gone);
        passDatagramsOn(gone);
    }

    private void failedToStart(Generation gone) {
        if (served.isDone()) {
            say(gone + " did not start; its exit code was " + gone.exitCode() + "."
                    + (current == null ? "" : " The old code keeps serving, in " + current + "."));
        } else if (watcher.isWatching() && !wasRefused) {
            say("waiting for a change.");
        } else {
            exitCode.complete(gone.exitCode());
            return;
        }
        carryOn();
    }

    /** Starts what is due, unless a process is starting already. */
    private void carryOn() {
        if (candidate != null) {
            return;
        }
        if (reloadWanted) {
            reload();
        } else if (current == null && served.isDone()) {
            say(pause.isZero() ? "restarting." : "restarting in " + pause.toMillis() + " ms.");
            restart = after(pause, () -> start(code));
            pause = pause.isZero() ? FIRST_PAUSE : pause.multipliedBy(2);
            pause = pause.compareTo(LONGEST_PAUSE) < 0 ? pause : LONGEST_PAUSE;
        }
    }

    private void stop() {
        if (stopping) {
            return;
        }
        stopping = true;
        if (restart != null) {
            restart.cancel(false);
        }
        sockets.close();
        if (candidate != null) {
            candidate.kill();
        }
        if (current != null) {
            dismiss(current, Verb.STOP);
        }
        finishIfAlone();
    }

    private void finishIfAlone() {
        if (alive.isEmpty()) {
            exitCode.complete(0);
        }
    }

    private void abort() {
        for (Generation generation : alive) {
            generation.kill();
            generation.workspace.delete();
        }
        state.ifPresent(StateFolder::delete);
    }
}
