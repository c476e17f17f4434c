package dev.motet.supervise;

import dev.motet.fiber.Action;
import dev.motet.fiber.Fiber;
import dev.motet.fiber.Fibers;
import dev.motet.internal.Durations;
import dev.motet.sync.Mailbox;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The specification of one child of a {@link Supervisor}: what it runs, when it is restarted, and how it is stopped. It
 * is immutable and safe to share, and no method waits. Its name is given to the child's fiber, and appears in messages.
 */
public final class Child {
    /** The body of a child that takes time to start, and says when it is ready. */
    @FunctionalInterface
    public interface Service {
        /**
         * Runs the child, in a fiber of its own that is cancelled to stop it. It calls {@code ready}, which is safe from
         * any thread and never waits, once the children after it may start.
         */
        void run(Runnable ready) throws Exception;
    }

    /**
     * The code that starts one run of a child, in the supervisor's fiber. {@code previous} is null for the first run.
     */
    interface Starter {
        Fiber<?> start(@Nullable Fiber<?> previous, List<Mailbox<?>> mailboxes, Runnable ready);
    }

    private static final Duration DEFAULT_GRACE = Duration.ofSeconds(5);

    private final String name;
    final Restart restart;
    final Starter starter;
    final Duration grace;
    final @Nullable Runnable stopRequest;
    final List<Mailbox<?>> mailboxes;

    /** The supervisor that this child runs, if it is a branch. */
    final @Nullable Supervisor branch;

    private Child(
            String name,
            Restart restart,
            Starter starter,
            Duration grace,
            @Nullable Runnable stopRequest,
            List<Mailbox<?>> mailboxes,
            @Nullable Supervisor branch) {
        this.name = Objects.requireNonNull(name, "name");
        this.restart = Objects.requireNonNull(restart, "restart");
        this.starter = starter;
        this.grace = Duration.ofNanos(Durations.nanos(grace));
        this.stopRequest = stopRequest;
        this.mailboxes = mailboxes;
        this.branch = branch;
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
        return new Child(name, restart, spinning(name, body), DEFAULT_GRACE, null, List.of(), null);
    }

    private static Starter spinning(String name, Service body) {
        return (previous, mailboxes, ready) -> Fibers.spin(name, () -> {
            mailboxes.forEach(Mailbox::open);
            body.run(ready);
        });
    }

    /**
     * A child that is itself a supervisor, and so a <i>branch</i> of a supervision tree. It counts as started once its
     * own children have, is restarted when it gives up, and has as long to stop as they take.
     */
    public static Child supervisor(String name, Supervisor supervisor) {
        Starter starter = spinning(name, supervisor::superviseAsBranch);
        return new Child(
                name, Restart.ON_ERROR, starter, ChronoUnit.FOREVER.getDuration(), null, List.of(), supervisor);
    }

    /**
     * A child that is running already. The supervisor becomes its parent when it comes to start it, and from then on
     * handles its failures and uses {@link Fiber#restart} to run it again.
     */
    public static Child adopted(Fiber<?> fiber, Restart restart) {
        Starter adopt = (previous, mailboxes, ready) -> {
            Fiber<?> running = previous == null ? fiber : previous.restart();
            running.attachTo(Fiber.current().orElseThrow());
            ready.run();
            return running;
        };
        return new Child(fiber.name(), restart, adopt, DEFAULT_GRACE, null, List.of(), null);
    }

    /**
     * This child with a grace period other than 5 seconds: how long the supervisor waits for it at each step of stopping
     * it. A child that is still cleaning up after that is logged and no longer holds up the stopping of the others, but
     * is awaited in the end.
     */
    public Child grace(Duration grace) {
        return new Child(name, restart, starter, grace, stopRequest, mailboxes, branch);
    }

    /**
     * This child with a way to ask it to finish its work, such as closing its listener. To stop it, the supervisor runs
     * {@code request}, which should not wait, and terminates the child only if it outlasts its grace period.
     */
    public Child stopRequest(Runnable request) {
        return new Child(name, restart, starter, grace, Objects.requireNonNull(request, "request"), mailboxes, branch);
    }

    /**
     * This child as the receiver of {@code mailbox}, besides any that it has. Each run opens it before the body starts;
     * an {@linkplain #adopted adopted} fiber opens it itself.
     *
     * <p>The mailbox keeps its queue and accepts messages while the child, or a branch that was made with it, is being
     * restarted. A message that the ended run had taken is not delivered again, and its call fails. Once the child is
     * not to run again, the queue is dropped, and senders and callers get a {@link dev.motet.sync.NoReceiverException}.
     *
     * @throws IllegalStateException if this child is a {@linkplain #supervisor branch}
     */
    public Child mailbox(Mailbox<?> mailbox) {
        if (branch != null) {
            throw new IllegalStateException(this + " is a supervisor, and receives no messages. Give the mailbox to"
                    + " the child of it that does.");
        }
        List<Mailbox<?>> all = new ArrayList<>(mailboxes);
        all.add(Objects.requireNonNull(mailbox, "mailbox"));
        return new Child(name, restart, starter, grace, stopRequest, List.copyOf(all), null);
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
