package dev.motet.jobs;

import static dev.motet.fiber.Fibers.sleep;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.fiber.Block;

/** Waits for what only the store can tell. The test's timeout bounds each wait. */
final class Await {
    private Await() {}

    static <X extends Exception> void until(Block<Boolean, X> condition) throws X {
        for (long millis = 2; !condition.run(); millis = Math.min(millis * 2, 100)) {
            sleep(ofMillis(millis));
        }
    }

    /** Fails at once if the job stops in another state. */
    static JobInfo state(Jobs jobs, String id, JobState state) {
        until(() -> {
            JobInfo job = jobs.find(id).orElseThrow();
            assertThat(job.state() == state || !job.state().isStopped())
                    .as("%s is to become %s", job, state)
                    .isTrue();
            return job.state() == state;
        });
        return jobs.find(id).orElseThrow();
    }

    static long count(Jobs jobs, JobState state) {
        return jobs.summary().stream()
                .mapToLong(type -> type.counts().get(state))
                .sum();
    }
}
