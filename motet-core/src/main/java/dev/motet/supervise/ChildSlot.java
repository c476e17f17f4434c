package dev.motet.supervise;

import dev.motet.fiber.Fiber;
import dev.motet.fiber.Fibers;
import dev.motet.fiber.Monitor;
import dev.motet.kernel.Context;
import dev.motet.kernel.MemoryReserve;
import dev.motet.sync.Channel;
import java.lang.System.Logger.Level;
import org.jspecify.annotations.Nullable;

/** One child's place under a running supervisor, through all its restarts. Touched only by the supervisor's fiber. */
final class ChildSlot {
    /** The progress of the present run. */
    private enum Phase {
        /** It is to be started at {@code since}. */
        DUE,
        /** It was started at {@code since}. */
        STARTED,
        /** It has been started, and the child's stop request has been run. */
        STOP_REQUESTED
    }

    final Child child;
    final long position;

    /** What each run of the child starts with. */
    private final Context context;

    /**
     * The number of the present run. It rises when the supervisor is done with a run, so that late notices about that
     * run can be ignored.
     */
    int run;

    /** Transitions: DUE to STARTED, STARTED to STOP_REQUESTED, and any back to DUE for the next run. */
    private Phase phase = Phase.DUE;

    long since;
    boolean wasEverReady;
    int restartsInARow;

    private @Nullable Fiber<?> fiber;
    private @Nullable Monitor monitor;

    /** Closed once the fiber's end has been posted. */
    private Channel<Boolean> ended = Channel.rendezvous();

    ChildSlot(Child child, Context context, long position, long due) {
        this.context = context;
        this.child = child;
        this.position = position;
        this.since = due;
    }

    boolean isStarted() {
        return phase != Phase.DUE;
    }

    void start(Channel<Notice> notices) {
        if (monitor != null) {
            monitor.close(); // or the restarted copy of an adopted fiber would inherit it
        }
        int number = run;
        Channel<Boolean> end = Channel.rendezvous();
        Fiber<?> next = context.runUnderOwnHandlers(() ->
                child.starter.start(fiber, child.mailboxes, () -> notices.trySend(new Notice.Ready(this, number))));
        fiber = next;
        ended = end;
        phase = Phase.STARTED;
        since = Fibers.nanoTime();
        monitor = next.monitor(dead -> reportExit(dead, number, notices, end));
    }

    /**
     * Posts the notice of the child's end. It retries while memory is short, since a supervisor that missed the notice
     * would wait for ever.
     */
    private void reportExit(Fiber<?> dead, int number, Channel<Notice> notices, Channel<Boolean> end) {
        boolean sent = false;
        for (long shortSince = 0; ; ) {
            try {
                if (!sent) {
                    notices.trySend(
                            new Notice.Exited(this, number, dead.outcome().orElseThrow()));
                    sent = true;
                }
                end.close();
                return;
            } catch (OutOfMemoryError e) {
                shortSince = MemoryReserve.beforeRetry(e, shortSince);
            }
        }
    }

    /** Forgets the present run, which has ended, and makes the next due at {@code due}. */
    void reset(long due) {
        run++;
        phase = Phase.DUE;
        since = due;
    }

    /** Tells the child to end, and waits for that as long as its grace allows. */
    void stop() {
        Fiber<?> running = fiber;
        if (running == null || !running.isAlive()) {
            return;
        }
        if (requestStop() && Fibers.moveOnAfter(child.grace, this::awaitEnd)) {
            return;
        }
        running.terminateGracefully();
        if (!Fibers.moveOnAfter(child.grace, this::awaitEnd)) {
            Supervisor.LOG.log(
                    Level.WARNING,
                    child + " is still running " + child.grace + " after it was terminated. Bound its clean-up with a"
                            + " timeout, or give it a longer grace period.");
        }
    }

    private boolean requestStop() {
        if (child.stopRequest == null) {
            return false;
        }
        try {
            if (phase == Phase.STARTED) {
                phase = Phase.STOP_REQUESTED;
                child.stopRequest.run();
            }
            return true;
        } catch (RuntimeException e) {
            Supervisor.LOG.log(Level.WARNING, "The stop request of " + child + " threw, so it is terminated", e);
            return false;
        }
    }

    void awaitEnd() {
        if (fiber != null) {
            ended.forEach(nothing -> {});
        }
    }
}
