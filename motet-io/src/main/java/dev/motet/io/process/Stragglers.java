package dev.motet.io.process;

import dev.motet.fiber.Fibers;
import dev.motet.fiber.Futures;
import dev.motet.fiber.Signals;
import dev.motet.kernel.JvmExit;
import dev.motet.kernel.MainThreadHook;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;

/** Ends the jobs that still run when the JVM exits. In sessions of their own, they do not get the terminal's Ctrl-C. */
final class Stragglers implements JvmExit.Children {
    /** KILL takes a few milliseconds, unless it cannot work at all. */
    private static final Duration KILL_TIME = Duration.ofSeconds(2);

    static final Stragglers ALL = new Stragglers();

    private final Set<Job> running = ConcurrentHashMap.newKeySet();
    private final CompletableFuture<Boolean> firstJobsEnded = new CompletableFuture<>();
    private volatile boolean halting;

    private Stragglers() {
        try {
            Runtime.getRuntime().addShutdownHook(Pumps.thread("exit", this::endAll));
        } catch (IllegalStateException shuttingDown) {
            firstJobsEnded.complete(true); // the first job was started by a hook, which has to close it
        }
        JvmExit.register(this);
    }

    /** False if the JVM is about to halt, and the job must start nothing. */
    boolean add(Job job) {
        running.add(job);
        return !halting;
    }

    void remove(Job job) {
        running.remove(job);
    }

    /** Fibers close their own jobs in their own order, and their clean-up may run further commands. */
    private void endAll() {
        List<Job> jobs = List.copyOf(running);
        try {
            if (!jobs.isEmpty()) {
                haltAtNextInterrupt();
            }
            jobs.stream().filter(job -> !job.wasStartedByFiber()).forEach(Stragglers::cutShort);
            Fibers.moveOnAfter(JvmExit.grace(), () -> jobs.forEach(Job::awaitEnd));
        } finally {
            end(jobs);
            firstJobsEnded.complete(true);
        }
        MainThreadHook.awaitAll();
        end(List.copyOf(running));
    }

    private static void end(List<Job> jobs) {
        jobs.forEach(Stragglers::cutShort);
        jobs.forEach(Job::close);
    }

    /** A program may answer TERM with the status 0, and whoever waits for it must not take that for success. */
    private static void cutShort(Job job) {
        if (!job.hasEnded()) {
            job.fail(new IOException(job + " was terminated, as the JVM is exiting."));
        }
    }

    private static void haltAtNextInterrupt() {
        try {
            Signals interrupts = Signals.trap("INT");
            Pumps.start("interrupt", () -> {
                interrupts.next();
                JvmExit.halt(JvmExit.INTERRUPTED_STATUS);
            });
        } catch (IllegalArgumentException | UnsupportedOperationException noSignals) {
            // As under -Xrs. The grace periods still bound the exit.
        }
    }

    @Override
    public void awaitEnd() {
        Futures.await(firstJobsEnded);
    }

    @Override
    public void kill() {
        halting = true;
        running.forEach(Stragglers::cutShort);
        running.forEach(Job::kill);
        Fibers.moveOnAfter(KILL_TIME, () -> running.forEach(Job::awaitEnd));
    }
}
