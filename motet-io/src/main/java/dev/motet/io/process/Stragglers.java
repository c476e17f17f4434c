package dev.motet.io.process;

import dev.motet.fiber.Fibers;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** Ends the jobs that still run when the JVM exits. In sessions of their own, they do not get the terminal's Ctrl-C. */
final class Stragglers {
    /** Fibers get as long to unwind at an exit, and close their own jobs in their own order. */
    private static final Duration OWNERS_TURN = Duration.ofSeconds(5);

    private static final Set<Job> RUNNING = ConcurrentHashMap.newKeySet();

    static {
        try {
            Runtime.getRuntime().addShutdownHook(Pumps.thread("exit", Stragglers::endAll));
        } catch (IllegalStateException shuttingDown) {
            // The first job was started by a hook, which has to close it.
        }
    }

    private Stragglers() {}

    static void add(Job job) {
        RUNNING.add(job);
    }

    static void remove(Job job) {
        RUNNING.remove(job);
    }

    private static void endAll() {
        List<Job> jobs = List.copyOf(RUNNING);
        jobs.stream().filter(job -> !job.wasStartedByFiber()).forEach(Job::stop);
        Fibers.moveOnAfter(OWNERS_TURN, () -> jobs.forEach(Job::awaitEnd));
        RUNNING.forEach(Job::stop);
        RUNNING.forEach(Job::close);
    }
}
