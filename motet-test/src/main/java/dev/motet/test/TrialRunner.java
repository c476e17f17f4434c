package dev.motet.test;

import dev.motet.fiber.Fibers;
import dev.motet.fiber.Futures;
import dev.motet.fiber.Loop;
import dev.motet.fiber.bridge.Handles;
import dev.motet.internal.Throwables;
import dev.motet.internal.VirtualThreads;
import dev.motet.kernel.Simulator;
import dev.motet.test.agent.Agent;
import dev.motet.test.engine.Turn;
import dev.motet.test.engine.Verdict;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A carrier thread that plays any number of trials. The calling thread waits for it, and acts as a watchdog in case it is stuck.
 */
final class TrialRunner {
    private static final System.Logger LOG = System.getLogger("dev.motet.test");
    private static final Duration CHECK_INTERVAL = Duration.ofMillis(250);
    private static final int CHECKS_BEFORE_WARNING = 12;
    private static final Verdict ABANDONED = new Verdict(Verdict.Kind.ERROR, "The caller was cancelled.", null);

    private volatile @Nullable Trial playing;
    private volatile boolean abandoned;

    // Touched only by the caller: the step that it last saw under way, and how many more times it has seen that.
    private @Nullable Trial seenTrial;
    private @Nullable Turn seenTurn;
    private int checks;

    private TrialRunner() {}

    /** Runs {@code work} on each of {@code carriers} new carriers, waits for them, and throws what the first threw. */
    static void carry(int carriers, Consumer<TrialRunner> work) {
        if (!Loop.isSupported()) {
            throw new IllegalStateException("A simulation runs fibers one at a time, which " + VirtualThreads.obstacle()
                    + " With Maven, a flag for the tests' JVM goes in Surefire's argLine.");
        }
        if (Simulator.current() != null) {
            throw new IllegalStateException("A simulation cannot run inside another. Start it from outside.");
        }
        Fibers.checkpoint();
        List<TrialRunner> runners =
                Stream.generate(TrialRunner::new).limit(carriers).toList();
        CompletableFuture<Optional<Throwable>> ended = new CompletableFuture<>();
        AtomicInteger working = new AtomicInteger(carriers);
        for (TrialRunner runner : runners) {
            // The class loader follows. Carried values do not, as nothing from outside may decide the course of a run.
            Thread carrier = new Simulator.Carrier(() -> {
                try {
                    work.accept(runner);
                    if (working.decrementAndGet() == 0) {
                        ended.complete(Optional.empty());
                    }
                } catch (Throwable e) {
                    ended.complete(Optional.of(e));
                }
            });
            carrier.setContextClassLoader(Handles.captureContext().loader);
            carrier.start();
        }
        Optional<Throwable> failure = await(runners, ended);
        if (failure.isPresent()) {
            runners.forEach(TrialRunner::abandon);
            if (failure.get() instanceof SimulationFailure own) {
                own.fillInStackTrace(); // the caller's frames say which test it was; the carrier's say nothing
            }
            throw Throwables.rethrow(failure.get());
        }
        Agent.checkHealth();
    }

    private static Optional<Throwable> await(List<TrialRunner> runners, CompletableFuture<Optional<Throwable>> ended) {
        try {
            while (!waitBriefly(ended)) {
                for (TrialRunner runner : runners) {
                    SimulationFailure stuck = runner.checkProgress();
                    if (stuck != null) {
                        return Optional.of(stuck);
                    }
                }
            }
            return ended.join();
        } catch (Throwable cancelled) {
            runners.forEach(TrialRunner::abandon);
            Fibers.shield(() -> waitBriefly(ended)); // not for ever: a fiber that never waits cannot be stopped
            throw cancelled;
        }
    }

    /** The watchdog. It counts its checks and not the time, so that a pause of the whole JVM is no hang. */
    private @Nullable SimulationFailure checkProgress() {
        Trial trial = playing;
        Turn turn = trial == null ? null : trial.simulator.turn();
        boolean same = turn != null && seenTurn != null && trial == seenTrial && turn.step() == seenTurn.step();
        boolean pinned = same && turn != null && turn.pinned() && seenTurn != null && seenTurn.pinned();
        checks = same ? checks + 1 : 0;
        seenTrial = trial;
        seenTurn = turn;
        if (trial == null || turn == null) {
            return null;
        }
        if (pinned) {
            return stuck(
                    trial,
                    Verdict.Kind.ESCAPE,
                    "Escape from the simulation: " + turn.who() + " waits while pinned, as in a class initialiser,"
                            + " so nothing else can run. Move the wait out of there."
                            + turn.place().get());
        }
        Duration waited = CHECK_INTERVAL.multipliedBy(checks);
        String stall =
                turn.who() + " has run for over " + waited.toMillis() / 1000.0 + " s without a wait. Nothing else"
                        + " runs meanwhile, and the clock stands still, so a loop that polls must sleep.";
        if (checks > 0 && waited.compareTo(trial.settings.hangLimit) >= 0 && !isDebugged()) {
            return stuck(
                    trial,
                    Verdict.Kind.STEP_LIMIT,
                    "It hangs: " + stall + " If it only computes, raise hangLimit."
                            + turn.place().get());
        }
        if (checks == CHECKS_BEFORE_WARNING) {
            LOG.log(
                    Level.WARNING,
                    "Seed " + trial.recipe.seed() + " is stuck: " + stall
                            + turn.place().get());
        }
        return null;
    }

    /** A long step may be at a breakpoint. */
    private static boolean isDebugged() {
        return Stream.concat(
                        Stream.of(ProcessHandle.current().info().arguments().orElse(new String[0])),
                        Stream.ofNullable(System.getenv("JAVA_TOOL_OPTIONS")))
                .anyMatch(option -> option.contains("-agentlib:jdwp") || option.contains("-Xrunjdwp"));
    }

    /** A run that hangs while it is unwound may have failed before, and that comes first. */
    private static SimulationFailure stuck(Trial trial, Verdict.Kind kind, String what) {
        Verdict earlier = trial.simulator.verdict();
        String advice =
                "Its thread is abandoned. Rerun it with -D" + Simulation.SEED_PROPERTY + "=" + trial.recipe + ".";
        return earlier == null
                ? trial.failure(new Verdict(kind, what, null), advice)
                : trial.failure(earlier, "Afterwards: " + what + "\n" + advice);
    }

    private static boolean waitBriefly(CompletableFuture<Optional<Throwable>> ended) {
        return Fibers.moveOnAfter(CHECK_INTERVAL, () -> Futures.await(ended)).isPresent();
    }

    private void abandon() {
        abandoned = true;
        Trial trial = playing;
        if (trial != null) {
            trial.simulator.fail(ABANDONED);
        }
    }

    boolean isAbandoned() {
        return abandoned;
    }

    /** Called on the carrier. Returns {@code trial}. */
    Trial play(Trial trial) {
        playing = trial;
        if (!abandoned) {
            trial.play();
        }
        return trial;
    }
}
