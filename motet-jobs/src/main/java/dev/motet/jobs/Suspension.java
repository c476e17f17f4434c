package dev.motet.jobs;

import static java.time.Duration.ofSeconds;

import dev.motet.fiber.Block;
import dev.motet.fiber.Fiber;
import dev.motet.fiber.Fibers;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The rule for when a run that waits gives up its fiber. A job handler with no child fibers does so at once. One with
 * children first lets their steps finish: it is suspended once none has been in progress for a second. Its monitor
 * guards the fields, and nothing waits under it.
 */
final class Suspension {
    private static final class Wait {
        final Frame frame;
        final @Nullable Instant until;

        Wait(Frame frame, @Nullable Instant until) {
            this.frame = frame;
            this.until = until;
        }

        boolean isInside(Frame step) {
            return Stream.iterate(frame, Objects::nonNull, each -> each.outer).anyMatch(step::equals);
        }
    }

    private static final Duration QUIET_PERIOD = ofSeconds(1);

    private final Run run;
    private final List<Frame> steps = new ArrayList<>();
    private final List<Wait> waits = new ArrayList<>();
    private long lastActivity;

    Suspension(Run run) {
        this.run = run;
    }

    /** Runs a step, during which the run is not suspended unless the step itself waits. */
    <T extends @Nullable Object, X extends Exception> T during(Frame step, Block<T, X> block) throws X {
        change(() -> steps.add(step));
        try {
            return block.run();
        } finally {
            change(() -> steps.remove(step));
        }
    }

    private synchronized void change(Runnable change) {
        change.run();
        lastActivity = Fibers.nanoTime();
    }

    /**
     * Waits until {@code outcome} gives a value. A run that is suspended meanwhile goes on at {@code until}, or on an
     * event.
     */
    <T> T await(Frame frame, @Nullable Instant until, Supplier<Optional<T>> outcome) {
        Wait wait = new Wait(frame, until);
        change(() -> waits.add(wait));
        try {
            while (true) {
                Optional<T> found = outcome.get();
                if (found.isPresent()) {
                    return found.get();
                }
                Optional<Ending> ending = ending(frame.isSequential()
                        && Fiber.current().orElseThrow().children().isEmpty());
                if (ending.isPresent()) {
                    throw run.interrupt(ending.get());
                }
                Duration left = until == null ? QUIET_PERIOD : Duration.between(run.worker.store.clock.now(), until);
                Fibers.sleep(Duration.ofMillis(Math.clamp(left.toMillis() + 1, 1, QUIET_PERIOD.toMillis())));
                run.check();
            }
        } finally {
            change(() -> waits.remove(wait));
        }
    }

    private synchronized Optional<Ending> ending(boolean alone) {
        boolean busy = steps.stream().anyMatch(step -> waits.stream().noneMatch(wait -> wait.isInside(step)));
        if (busy || (!alone && Fibers.nanoTime() - lastActivity < QUIET_PERIOD.toNanos())) {
            return Optional.empty();
        }
        return Optional.of(Ending.waiting(
                run.claim,
                waits.stream()
                        .flatMap(wait -> Stream.ofNullable(wait.until))
                        .min(Comparator.naturalOrder())
                        .orElse(null)));
    }
}
