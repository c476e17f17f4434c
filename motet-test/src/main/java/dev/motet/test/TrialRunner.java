package dev.motet.test;

import dev.motet.fiber.Fibers;
import dev.motet.fiber.Futures;
import dev.motet.fiber.Loop;
import dev.motet.fiber.bridge.Handles;
import dev.motet.internal.Throwables;
import dev.motet.internal.VirtualThreads;
import dev.motet.kernel.Simulator;
import dev.motet.test.engine.Fault;
import dev.motet.test.engine.Turn;
import dev.motet.test.engine.Verdict;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A carrier thread for any number of trials, and the caller who waits for it and sees that it is not stuck. */
final class TrialRunner {
    private static final System.Logger LOG = System.getLogger("dev.motet.test");
    private static final Duration LOOK = Duration.ofMillis(250);
    private static final int STALL_LOOKS = 12;
    private static final Verdict ABANDONED = new Verdict(Fault.ERROR, "The caller was cancelled.", null);

    private final CompletableFuture<Optional<Throwable>> ended = new CompletableFuture<>();
    private volatile @Nullable Trial<?> playing;
    private volatile boolean abandoned;

    // Touched only by the caller: the step that it last saw under way, and how many more times it has seen that.
    private @Nullable Trial<?> seenTrial;
    private @Nullable Turn seenTurn;
    private int looks;

    private TrialRunner() {}

    /** Runs {@code work} on a new carrier, waits for it, and throws what it threw. */
    static void carry(Consumer<TrialRunner> work) {
        if (!Loop.isSupported()) {
            throw new IllegalStateException("A simulation runs fibers one at a time, which " + VirtualThreads.obstacle()
                    + " With Maven, a flag for the tests' JVM goes in Surefire's argLine.");
        }
        if (Simulator.current() != null) {
            throw new IllegalStateException("A simulation cannot run inside another. Start it from outside.");
        }
        Fibers.checkpoint();
        TrialRunner runner = new TrialRunner();
        // The class loader follows. Carried values do not, as nothing from outside may decide the course of a run.
        Thread carrier = new Simulator.Carrier(() -> runner.drive(work));
        carrier.setContextClassLoader(Handles.captureContext().loader);
        carrier.start();
        Optional<Throwable> failure = runner.await();
        if (failure.isPresent()) {
            if (failure.get() instanceof SimulationFailure own) {
                own.fillInStackTrace(); // the caller's frames say which test it was; the carrier's say nothing
            }
            throw Throwables.rethrow(failure.get());
        }
    }

    private void drive(Consumer<TrialRunner> work) {
        try {
            work.accept(this);
            ended.complete(Optional.empty());
        } catch (Throwable e) {
            ended.complete(Optional.of(e));
        }
    }

    private Optional<Throwable> await() {
        try {
            while (!waitBriefly()) {
                SimulationFailure pinned = look();
                if (pinned != null) {
                    abandon();
                    return Optional.of(pinned);
                }
            }
            return ended.join();
        } catch (Throwable cancelled) {
            abandon();
            Fibers.shield(this::waitBriefly); // not for ever: a fiber that never waits cannot be stopped
            throw cancelled;
        }
    }

    /** A step that is only long may be at a debugger's breakpoint, so it is logged and not failed. */
    private @Nullable SimulationFailure look() {
        Trial<?> trial = playing;
        Turn turn = trial == null ? null : trial.simulator.turn();
        boolean same = turn != null && seenTurn != null && trial == seenTrial && turn.step() == seenTurn.step();
        boolean pinned = same && turn != null && turn.pinned() && seenTurn != null && seenTurn.pinned();
        looks = same ? looks + 1 : 0;
        seenTrial = trial;
        seenTurn = turn;
        if (trial == null || turn == null) {
            return null;
        }
        if (pinned) {
            String what =
                    "Escape from the simulation: " + turn.who() + " waits while pinned, as in a class initialiser,"
                            + " so nothing else can run. Move the wait out of there."
                            + turn.place().get();
            return trial.failure(new Verdict(Fault.ESCAPE, what, null), "Its thread is abandoned.");
        }
        if (looks == STALL_LOOKS) {
            LOG.log(
                    Level.WARNING,
                    "Seed " + trial.seed + " is stuck: " + turn.who() + " has run for over "
                            + LOOK.multipliedBy(STALL_LOOKS).toSeconds() + " s without a wait. Nothing else runs"
                            + " meanwhile, and the clock stands still, so a loop that polls must sleep."
                            + turn.place().get());
        }
        return null;
    }

    private boolean waitBriefly() {
        return Fibers.moveOnAfter(LOOK, () -> Futures.await(ended)).isPresent();
    }

    private void abandon() {
        abandoned = true;
        Trial<?> trial = playing;
        if (trial != null) {
            trial.simulator.fail(ABANDONED);
        }
    }

    boolean isAbandoned() {
        return abandoned;
    }

    /** Called on the carrier. */
    void play(Trial<?> trial) {
        playing = trial;
        if (!abandoned) {
            trial.play();
        }
    }
}
