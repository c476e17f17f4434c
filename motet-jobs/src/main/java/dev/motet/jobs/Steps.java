package dev.motet.jobs;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.fiber.Action;
import dev.motet.fiber.Block;
import dev.motet.internal.Durations;
import dev.motet.jdbc.Database;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.UUID;

/**
 * The operations with which a job handler stores its progress and waits durably. They are made for static import.
 *
 * {@snippet :
 * String account = step("open", String.class, () -> open(job.email()));
 * pause(ofDays(3));
 * step("mail", () -> mail(job.email(), account));
 * }
 *
 * <p>After a crash, a failure or a wait, the handler runs again from its top, and each step that has finished gives its stored
 * result at once. So what has an effect, or may differ from run to run, belongs in a step. A handler that does not come to the same
 * steps is {@linkplain JobState#PARKED parked}.
 *
 * <p>A wait unwinds the handler as a cancellation does, so its {@code finally} blocks run. Steps work in child fibers and inside
 * other steps. One fiber may use a name many times, but two may not share one. A name has 1 to 200 characters.
 *
 * <p>Every method throws an {@link IllegalStateException} outside a job.
 */
public final class Steps {
    private Steps() {}

    /**
     * Runs {@code work} unless it has finished before, and stores its result as JSON. It runs at least once: again if the worker dies
     * before the result is stored. The result is always the one read back, so every run sees the same.
     *
     * <p>If it throws, the next attempt runs it again. But if the handler catches that and takes another step, the failure is stored,
     * and later runs get a copy of the exception.
     *
     * @param type for a list, give an array's class or a record that holds it
     */
    public static <T, X extends Exception> T step(String name, Class<T> type, Block<? extends T, X> work) throws X {
        Step step = Step.named(name);
        return step.read(step.<X>perform(() -> step.keep(work.run())), type);
    }

    /** Like {@link #step(String, Class, Block)}, with no result. */
    public static <X extends Exception> void step(String name, Action<X> work) throws X {
        var _ = Step.named(name).<X>perform(() -> {
            work.run();
            return null;
        });
    }

    /**
     * A step whose work is a transaction in the jobs' own database. It commits together with its record, and so happens exactly once.
     * Jobs that it enqueues, and every {@code Database} over the same source, are part of it. It may hold no other step.
     */
    public static <T, X extends Exception> T transactionalStep(
            String name, Class<T> type, Database.Work<? extends T, X> work) throws SQLException, X {
        Step step = Step.named(name);
        return step.read(step.<X>performInTransaction(connection -> step.keep(work.run(connection))), type);
    }

    /** Like {@link #transactionalStep(String, Class, Database.Work)}, with no result. */
    public static <X extends Exception> void transactionalStep(String name, Database.Task<X> work)
            throws SQLException, X {
        var _ = Step.named(name).<X>performInTransaction(connection -> {
            work.run(connection);
            return null;
        });
    }

    /**
     * Waits until {@code duration} has passed since a run first came here. The job holds no fiber or connection
     * meanwhile. A negative duration counts as zero.
     */
    public static void pause(Duration duration) {
        Duration length = lengthOf(duration);
        new DurableWait(Step.forPause(length)).pause(length);
    }

    /**
     * Allows a negative wait: a handler that computes the time left until a date gets one in the run after that date.
     */
    private static Duration lengthOf(Duration wait) {
        return wait.isNegative() ? Duration.ZERO : Duration.ofNanos(Durations.nanos(wait));
    }

    /** Takes the oldest {@linkplain Jobs#signal signal} of this name, and waits for one as {@link #pause} does if there is none. */
    public static <T> T awaitSignal(String name, Class<T> type) {
        Step step = Step.named(name);
        return step.read(new DurableWait(step).awaitSignal(name, null), type);
    }

    /** Like {@link #awaitSignal(String, Class)}, but empty if none was sent within {@code timeout}, in this and every later run. */
    public static <T> Optional<T> awaitSignal(String name, Class<T> type, Duration timeout) {
        Duration limit = lengthOf(timeout);
        Step step = Step.named(name);
        Entry outcome = new DurableWait(step).awaitSignal(name, limit);
        return outcome.kind() == Entry.Kind.TIMED_OUT ? Optional.empty() : Optional.of(step.read(outcome, type));
    }

    /**
     * Enqueues {@code jobs} exactly once, and waits as {@link #pause} does until all have finished. Cancelling this job cancels them.
     *
     * @throws ChildJobException if one of them is then dead or cancelled
     */
    public static void runChildren(String name, Collection<?> jobs) {
        new DurableWait(Step.named(name)).runChildren(List.copyOf(jobs));
    }

    /** The id of the job that is running, by which others can signal it. */
    public static String jobId() {
        return Frame.current().run.claim.id();
    }

    /**
     * A UUID that is the same in every run of the step that the caller is in, and differs for every other step and job. Send it to a
     * service, so that it can drop a repeated request. Outside a step it stands for the whole job.
     */
    public static String idempotencyKey() {
        return UUID.nameUUIDFromBytes((jobId() + " " + Frame.current().name).getBytes(UTF_8))
                .toString();
    }
}
