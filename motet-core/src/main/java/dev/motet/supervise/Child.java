package dev.motet.supervise;

import dev.motet.fiber.Action;
import dev.motet.fiber.Fiber;
import dev.motet.fiber.Fibers;
import dev.motet.internal.Durations;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What a {@link Supervisor} runs, when it runs it again, and how it stops it. Immutable and safe to share; no method
 * waits. The name goes to the child's fiber and into messages.
 */
public final class Child {
    /** A body that takes time to start. */
    @FunctionalInterface
    public interface Service {
        /** Runs the child, which calls {@code ready} once the children after it may start. */
        void run(Runnable ready) throws Exception;
    }

    /** Starts one run of a child, in the supervisor's fiber. {@code previous} is null for the first. */
    interface Starter {
        Fiber<?> start(@Nullable Fiber<?> previous, Runnable ready);
    }

    private static final Duration DEFAULT_GRACE = Duration.ofSeconds(5);

    private final String name;
    final Restart restart;
    final Starter starter;
    final Duration grace;
    final @Nullable Runnable stopRequest;

    private Child(String name, Restart restart, Starter starter, Duration grace, @Nullable Runnable stopRequest) {
        this.name = Objects.requireNonNull(name, "name");
        this.restart = Objects.requireNonNull(restart, "restart");
        this.starter = starter;
        this.grace = Duration.ofNanos(Durations.nanos(grace));
        this.stopRequest = stopRequest;
    }

    /** A child that counts as started as soon as its fiber runs. */
    public static Child of(String name, Restart restart, Action<?> body) {
        Objects.requireNonNull(body, "body");
        return service(name, restart, ready -> {
            ready.run();
            body.run();
        });
    }

    /** A child that counts as started once it says so. Until then, the children after it are held back. */
    public static Child service(String name, Restart restart, Service body) {
        Objects.requireNonNull(body, "body");
        return new Child(
                name, restart, (previous, ready) -> Fibers.spin(name, () -> body.run(ready)), DEFAULT_GRACE, null);
    }

    /**
     * A branch of a tree. It counts as started once its own children have, is restarted when it gives up, and has as long
     * to stop as they take.
     */
    public static Child supervisor(String name, Supervisor supervisor) {
        return service(name, Restart.ON_ERROR, supervisor::supervise).grace(ChronoUnit.FOREVER.getDuration());
    }

    /**
     * A child that is running already. The supervisor becomes its parent when it comes to start it, and from then on
     * handles its failures and uses {@link Fiber#restart} to run it again.
     */
    public static Child adopted(Fiber<?> fiber, Restart restart) {
        Starter adopt = (previous, ready) -> {
            Fiber<?> running = previous == null ? fiber : previous.restart();
            running.attachTo(Fiber.current().orElseThrow());
            ready.run();
            return running;
        };
        return new Child(fiber.name(), restart, adopt, DEFAULT_GRACE, null);
    }

    /**
     * This child with a grace period other than 5 seconds: how long the supervisor waits for it at each step of stopping
     * it. A child that is still cleaning up after that is logged and no longer holds up the stopping of the others, but
     * is awaited in the end.
     */
    public Child grace(Duration grace) {
        return new Child(name, restart, starter, grace, stopRequest);
    }

    /**
     * This child with a way to ask it to finish its work, such as closing its listener. To stop it, the supervisor runs
     * {@code request}, which should not wait, and terminates the child only if it outlasts its grace period.
     */
    public Child stopRequest(Runnable request) {
        return new Child(name, restart, starter, grace, Objects.requireNonNull(request, "request"));
    }

    /** The name given to the child. */
    public String name() {
        return name;
    }

    @Override
    public String toString() {
        return "Child[" + name + "]";
    }
}
