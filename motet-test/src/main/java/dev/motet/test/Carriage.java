package dev.motet.test;

import dev.motet.fiber.Fibers;
import dev.motet.fiber.Loop;
import dev.motet.internal.Simulator;
import dev.motet.internal.Simulator.Fault;
import dev.motet.internal.Simulator.Verdict;
import dev.motet.internal.Throwables;
import dev.motet.internal.VirtualThreads;
import dev.motet.fiber.Futures;
import java.util.concurrent.CompletableFuture;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A carrier thread for any number of trials, and the caller who waits for it and sees that it is not stuck. */
final class Carriage {
    private static final Duration LOOK = Duration.ofMillis(500);
    private static final Verdict ABANDONED = new Verdict(Fault.ERROR, "The caller was cancelled.", null);

    private final CompletableFuture<Optional<Throwable>> ended = new CompletableFuture<>();
    private volatile @Nullable Trial<?> playing;
    private volatile boolean abandoned;

    private Carriage() {}

    /** Runs {@code work} on a new carrier, waits for it, and throws what it threw. */
    static void carry(Consumer<Carriage> work) {
        if (!Loop.isSupported()) {
            throw new IllegalStateException("A simulation runs fibers one at a time, which needs the JVM flag "
                    + VirtualThreads.FLAG + ". Add it to the tests' JVM: with Maven, to Surefire's argLine.");
        }
        if (Simulator.current() != null) {
            throw new IllegalStateException("A simulation cannot run inside another. Start it from outside.");
        }
        Fibers.checkpoint();
        Carriage carriage = new Carriage();
        new Simulator.Carrier(() -> carriage.drive(work)).start();
        Optional<Throwable> failure = carriage.await();
        if (failure.isPresent()) {
            if (failure.get() instanceof SimulationFailure own) {
                own.fillInStackTrace(); // the caller's frames say which test it was; the carrier's say nothing
            }
            throw Throwables.rethrow(failure.get());
        }
    }

    private void drive(Consumer<Carriage> work) {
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
                Trial<?> trial = playing;
                Verdict pinned = trial == null ? null : trial.simulator.checkPinned();
                if (trial != null && pinned != null) {
                    abandon();
                    return Optional.of(trial.failure(pinned, "Its thread is abandoned."));
                }
            }
            return ended.join();
        } catch (Throwable cancelled) {
            abandon();
            Fibers.shield(this::waitBriefly); // not for ever: a fiber that never waits cannot be stopped
            throw cancelled;
        }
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
