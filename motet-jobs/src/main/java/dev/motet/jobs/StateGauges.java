package dev.motet.jobs;

import static java.time.Duration.ofSeconds;

import dev.motet.fiber.Fibers;
import dev.motet.telemetry.jobs.JobObserver;
import java.lang.System.Logger.Level;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The gauges that publish how many jobs are in each state. The store is asked when the gauges are read, at most every
 * ten seconds.
 */
final class StateGauges implements AutoCloseable {
    private record Reading(List<JobSummary> types, long nanos) {}

    private static final long MAX_AGE_NANOS = ofSeconds(10).toNanos();

    private final Supplier<List<JobSummary>> source;
    private final List<Runnable> removals = new ArrayList<>();
    private volatile @Nullable Reading last;

    StateGauges(JobObserver observer, Supplier<List<JobSummary>> source) {
        this.source = source;
        for (JobState state : JobState.values()) {
            removals.add(observer.publishCount(state.name(), () -> count(state)));
        }
    }

    private double count(JobState state) {
        Reading reading = last;
        if (reading == null || Fibers.nanoTime() - reading.nanos > MAX_AGE_NANOS) {
            List<JobSummary> types;
            try {
                types = source.get();
            } catch (JobStoreException e) {
                Store.LOG.log(Level.DEBUG, "The jobs could not be counted", e);
                types = List.of();
            }
            reading = new Reading(types, Fibers.nanoTime());
            last = reading;
        }
        return reading.types.stream()
                .mapToDouble(type -> type.counts().getOrDefault(state, 0L))
                .reduce(Double::sum)
                .orElse(Double.NaN);
    }

    @Override
    public void close() {
        removals.forEach(Runnable::run);
    }
}
