package dev.motet.telemetry.jobs;

import dev.motet.internal.Accessor;
import java.time.Duration;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** An observer that records the traces and metrics of jobs. Safe from any thread. */
public interface JobObserver {
    /** The accessor by which {@code motet-jobs} gets the observer of a {@code Telemetry}. */
    interface Access<T> extends Accessor<T> {
        JobObserver observerOf(T telemetry);
    }

    /** One run of a job, whose span is current until it ends, on the same thread. */
    interface Observation {
        void end(String outcome, @Nullable Throwable failure);
    }

    /** The caller's trace context as text to store with a job, or null if it has none. */
    @Nullable
    String captureTrace();

    /** Begins to observe a run. {@code delay} is for how long the job has been due. */
    Observation begin(String id, String type, String queue, @Nullable String trace, Duration delay);

    /** Publishes how many jobs are in a state, until the result is run. */
    Runnable publishCount(String state, Supplier<Number> count);
}
