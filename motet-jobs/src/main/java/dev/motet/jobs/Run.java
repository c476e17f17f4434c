package dev.motet.jobs;

import static java.time.Duration.ofSeconds;

import dev.motet.fiber.Action;
import dev.motet.fiber.CancelScope;
import dev.motet.fiber.Cancelled;
import dev.motet.fiber.Fibers;
import dev.motet.jdbc.Database;
import dev.motet.telemetry.jobs.JobObserver;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * One run of a job handler, from a claim to its ending. It may be <i>interrupted</i>: to wait, to be parked, or to be
 * handed back. Its scope is then cancelled, and the ending is settled whatever the handler goes on to do. So a handler
 * that swallows the cancellation and returns does not count as done. Safe from any thread.
 */
final class Run {
    /** An error that unwinds code which the cancellation does not reach, such as a shielded block. */
    private static final class Interrupted extends Error {
        private static final long serialVersionUID = 1;

        Interrupted() {
            super("This run of the job is over, so it can take no further step.");
        }
    }

    /** A job's version at its first claim, when it can have no history. */
    private static final long FIRST_CLAIM_VERSION = 2;

    /** How long a fiber of an interrupted run waits for the cancellation to reach it. */
    private static final Duration CANCELLATION_WAIT = ofSeconds(1);

    final Worker worker;
    final Claim claim;
    final History history = new History();
    final Suspension suspension = new Suspension(this);
    final ClassLoader loader;

    private final JobType<?> type;
    private final Duration lease;

    /**
     * The scope of the handler. On PostgreSQL it is also cancelled when the lease ends, since another worker may then
     * take the job.
     */
    private final CancelScope scope = CancelScope.create();

    private final CancelScope timeout;
    private final AtomicReference<@Nullable Ending> interruption = new AtomicReference<>();
    private final AtomicLong heldBytes = new AtomicLong();
    private volatile long renewedAt;
    private volatile boolean over;

    Run(Worker worker, JobType<?> type, Claim claim, long claimedAt) {
        this.worker = worker;
        this.type = type;
        this.claim = claim;
        loader = type.record().getClassLoader();
        lease = worker.store.lease;
        timeout = CancelScope.after(type.policy().timeout);
        renewedAt = claimedAt;
        hold(claim.arguments().length);
    }

    /** Counts memory that this run keeps, until it ends. */
    void hold(long bytes) {
        heldBytes.addAndGet(bytes);
        worker.heldBytes.addAndGet(bytes);
    }

    long renewedAt() {
        return renewedAt;
    }

    void renewed(long at) {
        renewedAt = at;
        if (worker.store.postgres) {
            scope.reset(leaseLeft());
        }
    }

    private Duration leaseLeft() {
        return Duration.ofNanos(Math.max(0, lease.toNanos() - (Fibers.nanoTime() - renewedAt)));
    }

    /** Runs the job on the caller's fiber, and stores how that ended. */
    void execute() {
        try {
            JobObserver.Observation observation = observe();
            Throwable failure = attempt();
            Ending ending = endingAfter(failure);
            over = true;
            boolean stored = false;
            try {
                stored = worker.recorder.end(ending);
                log(ending, stored, failure);
            } finally {
                if (observation != null) {
                    observation.end(stored ? ending.state().name() : "LOST", failure);
                }
            }
        } finally {
            hold(-heldBytes.get());
        }
    }

    private JobObserver.@Nullable Observation observe() {
        JobObserver observer = worker.observer;
        if (observer == null) {
            return null;
        }
        Duration delay = Duration.between(claim.execution().executionTime, worker.store.clock.now());
        return observer.begin(
                claim.id(), type.name(), type.queue().name, claim.trace(), delay.isNegative() ? Duration.ZERO : delay);
    }

    /** Returns what the handler threw, unless that was the interruption. */
    private @Nullable Throwable attempt() {
        try {
            renewed(renewedAt);
            var _ = scope.run(() -> timeout.runOrThrow(this::handle));
            return null;
        } catch (Interrupted e) {
            return null;
        } catch (Throwable e) {
            return e;
        }
    }

    private void handle() throws Exception {
        check();
        if (claim.failures() >= type.policy().attempts) {
            throw interrupt(Ending.exhausted(claim));
        }
        Action<Exception> handler;
        try {
            handler = type.bind(claim.arguments());
        } catch (IllegalArgumentException e) {
            throw park(String.valueOf(e.getMessage()));
        }
        List<Entry> entries = claim.version() == FIRST_CLAIM_VERSION
                ? List.of()
                : worker.recorder
                        .persistently(connection -> Entry.all(connection, claim.id()))
                        .orElseThrow(this::claimLost);
        hold(entries.stream().mapToLong(Entry::bytes).sum());
        history.begin(entries);
        Frame.ofHandler(this).run(() -> Fibers.enclose(handler.asBlock()));
        Optional<String> skipped = history.notReplayed();
        if (skipped.isPresent() && !isInterrupted()) {
            throw park("The handler returned without coming to the step \"" + skipped.get()
                    + "\", which an earlier run took.");
        }
    }

    private Ending endingAfter(@Nullable Throwable failure) {
        Ending interrupted = interruption.get();
        if (interrupted != null) {
            return interrupted;
        } else if (scope.isCancelled()) {
            Store.LOG.log(Level.WARNING, claim + " was stopped, since its lease could not be renewed in time.");
            return Ending.handedBack(claim);
        } else if (failure == null && !timeout.isCancelled()) {
            return Ending.succeeded(claim);
        }
        return failed(failure);
    }

    private Ending failed(@Nullable Throwable failure) {
        StringWriter error = new StringWriter();
        if (timeout.isCancelled()) {
            error.write("The attempt took longer than its timeout, " + type.policy().timeout + ".\n");
        }
        Optional<String> hopeless = history.repeatedStepBehind(failure);
        hopeless.ifPresent(step -> error.write(
                "The step \"" + step + "\" failed, and the handler took another step before it threw that on."
                        + " Every attempt would now end the same way, so enqueue a new job to try again.\n"));
        if (failure != null) {
            failure.printStackTrace(new PrintWriter(error));
        }
        JobPolicy policy = hopeless.isPresent() ? type.policy().attempts(1) : type.policy();
        return Ending.failed(claim, policy, worker.store.clock.now(), error.toString());
    }

    private void log(Ending ending, boolean stored, @Nullable Throwable failure) {
        JobState state = stored ? ending.state() : JobState.CANCELLED;
        if (state == JobState.PARKED) {
            Store.LOG.log(Level.ERROR, claim + " is parked. " + ending.error(), failure);
        } else if (state == JobState.DEAD) {
            Store.LOG.log(Level.ERROR, claim + " is dead, after attempt " + ending.failures() + ".", failure);
        } else if (state == JobState.RETRYING) {
            Store.LOG.log(
                    Level.WARNING,
                    claim + " failed attempt " + ending.failures() + " of " + type.policy().attempts + "."
                            + (failure == null ? " " + ending.error() : ""),
                    failure);
        } else if (failure != null && !(failure instanceof Cancelled)) {
            Store.LOG.log(Level.WARNING, claim + " threw while it was being stopped.", failure);
        }
    }

    /** Stops the handler. The job goes back to its queue, if this worker still has it. */
    void handBack() {
        settle(Ending.handedBack(claim));
    }

    private void settle(Ending ending) {
        interruption.compareAndSet(null, ending);
        scope.cancel();
    }

    /** Settles the ending, unless it is settled, and unwinds the caller. */
    Error interrupt(Ending ending) {
        settle(ending);
        return unwind();
    }

    private static Error unwind() {
        Fibers.sleep(CANCELLATION_WAIT);
        throw new Interrupted();
    }

    Error park(String reason) {
        return interrupt(Ending.parked(claim, reason + " Deploy code that fits and retry the job, or cancel it."));
    }

    /** Fails the attempt, in a way that the handler cannot catch. */
    Error fail(Throwable failure) {
        return interrupt(failed(failure));
    }

    Error claimLost() {
        return interrupt(Ending.handedBack(claim));
    }

    private boolean isInterrupted() {
        return scope.isCancelled() || timeout.isCancelled();
    }

    /**
     * Unwinds the caller if the run is interrupted. A process that was frozen learns here that its lease has ended,
     * before any timer fires.
     */
    void check() {
        if (over) {
            throw new IllegalStateException(claim + " has ended the run that started this fiber.");
        } else if (worker.store.postgres && leaseLeft().isZero()) {
            scope.cancel();
        }
        if (isInterrupted()) {
            throw unwind();
        }
    }

    /** Writes under the claim, or unwinds the caller if that is lost. */
    void write(Database.Task<RuntimeException> work) {
        if (!worker.recorder.write(claim, work)) {
            throw claimLost();
        }
    }
}
