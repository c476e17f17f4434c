package dev.motet.trace;

import dev.motet.effect.Effect;
import dev.motet.fiber.Fiber;
import dev.motet.fiber.Loop;
import dev.motet.fiber.Outcome;
import java.util.Optional;

/**
 * An event in the life of a fiber or a loop, as {@link Tracing#listen} gives it to a listener. An event is immutable,
 * but the fiber in it may have changed its state by the time the listener gets it. Later versions may add kinds, so
 * give a {@code switch} a default.
 */
public sealed interface TraceEvent {
    /** When it happened, by {@link System#nanoTime}. */
    long time();

    /** The event that {@code fiber} was made, as a child of {@code parent} or else as a main fiber. */
    record Spun(long time, Fiber<?> fiber, Optional<Fiber<?>> parent) implements TraceEvent {}

    /**
     * The event that {@code fiber} became runnable. {@code by} is the fiber that started or woke it; it is empty if a
     * timer, IO or a plain thread did, and for a fiber that gave up its turn.
     */
    record Scheduled(long time, Fiber<?> fiber, Optional<Fiber<?>> by) implements TraceEvent {}

    /**
     * The event that {@code fiber} began to run, for the first time or again; {@code loop} is empty under
     * {@code runParallel}.
     */
    record Unblocked(long time, Fiber<?> fiber, Optional<Loop> loop) implements TraceEvent {}

    /**
     * The event that {@code fiber} stopped running, to wait for what {@code reason} says: "a sleep to end", "its turn".
     */
    record Blocked(long time, Fiber<?> fiber, String reason) implements TraceEvent {}

    /** The event that {@code fiber} ended, as have all its children. This is its last event. */
    record Terminated(long time, Fiber<?> fiber, Outcome<?> outcome) implements TraceEvent {}

    /** The event that {@code loop} began to look for IO, or to sleep for want of work. */
    record PollStarted(long time, Loop loop) implements TraceEvent {}

    /** The event that {@code loop} came back from a poll. */
    record PollEnded(long time, Loop loop) implements TraceEvent {}

    /**
     * The event that {@code fiber} began to wait for IO. An operation that is ready, as a read of buffered bytes, has
     * no events.
     */
    record IoSubmitted(long time, Fiber<?> fiber, String operation) implements TraceEvent {}

    /** The event that a wait for IO is over and {@code fiber} runs again, with a result or else {@code cancelled}. */
    record IoCompleted(long time, Fiber<?> fiber, String operation, boolean cancelled) implements TraceEvent {}

    /** The event that {@code effect} is about to go to its handler; {@code fiber} is empty on a plain thread. */
    record Performed(long time, Optional<Fiber<?>> fiber, Effect<?> effect) implements TraceEvent {}

    /**
     * A marker that {@code count} events were dropped at about this point, because the listener had fallen too far
     * behind.
     */
    record Lost(long time, long count) implements TraceEvent {}
}
