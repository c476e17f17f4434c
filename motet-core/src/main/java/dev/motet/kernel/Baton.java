package dev.motet.kernel;

import dev.motet.fiber.Cancelled;
import dev.motet.internal.Fields;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.concurrent.CancellationException;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Whose turn it is, a coroutine's or its resumer's, and how each waits for its own.
 *
 * <p>Either can always park. There are two quicker ways:
 *
 * <ul>
 *   <li>On a real loop both merely yield. The loop <i>shelves</i> the body, which is then runnable but in no queue, and
 *       queues the resumer right behind it for each step. Other fibers run in the same order as if the two had parked. A
 *       resumer that finds the body waiting for something else parks after all, where cancellation can reach it.
 *   <li>A platform thread and its body spin for each other, each on a core. The platform thread cannot be the body's
 *       carrier: the JDK would give the body that thread's monitors, and clear its interrupts.
 * </ul>
 *
 * <p>The plain fields belong to whoever has the turn, and each spinner to its own side.
 */
final class Baton {
    private static final VarHandle HOLDER = Fields.handle(MethodHandles.lookup(), "holder", Object.class);
    private static final Object BODY = new Object();

    // Constants, since linking a lambda allocates, and they are used once the turn has been passed.
    @SuppressWarnings("UnnecessaryLambda")
    private static final Predicate<Baton> IS_BACK = baton -> baton.holder == null;

    @SuppressWarnings("UnnecessaryLambda")
    private static final Predicate<Baton> IS_PASSED = baton -> baton.holder != null;

    private final CoroutineStrand body;

    /** Null in the resumer's turn. In the body's, {@link #BODY}, or the resumer's {@link Wait} once it has one. */
    private volatile @Nullable Object holder;

    /** Set by the body before its last look at {@code holder}, and read by the resumer after its write. */
    private volatile boolean bodyParks;

    // Each is set just before a yield, and cleared by the carrier. It stays set if the thread could not leave that.
    private boolean resumerYields;
    private boolean bodyYields;

    private boolean shelved;

    /** The resumer is on another loop than the last one was. */
    boolean moved;

    private final Spinner resumerSpinner = new Spinner();
    private final Spinner bodySpinner = new Spinner();

    Baton(CoroutineStrand body) {
        this.body = body;
    }

    // The resumer's side.

    /** Gives the turn to a body that is about to be launched. */
    void passFirst() {
        holder = BODY;
    }

    /** Gives the turn to a suspended body, and does not wait. */
    void pass() {
        boolean wasShelved = shelved;
        shelved = false;
        holder = BODY;
        if (wasShelved) {
            body.queue();
        } else if (bodyParks) {
            LockSupport.unpark(body.thread);
        }
    }

    /** Like {@link #pass}, and tells whether the turn has come back already, by one of the quicker ways. */
    boolean passAndLinger(Strand resumer) {
        if (shelved && resumer.scheduler instanceof CarrierScheduler && !Hooks.isOn()) {
            resumerYields = true;
            resumer.yieldsTo(body);
            tryToYield();
            resumer.yieldsTo(null);
            if (!resumerYields) {
                resumer.parked();
                return holder == null;
            }
            resumerYields = false;
        }
        pass();
        return !resumer.thread.isVirtual() && resumerSpinner.spinUntil(IS_BACK, this);
    }

    /**
     * Called by the carrier once the resumer has yielded to the body, just before it queues the resumer. If either step runs
     * out of memory, the JDK has both taken again.
     */
    void passOnCarrier() {
        if (resumerYields) {
            shelved = false;
            HOLDER.setRelease(this, BODY);
            body.queue();
            resumerYields = false;
        }
    }

    /** Waits for the turn, whatever happens. Returns what the wait threw meanwhile, having cancelled the body for it. */
    @Nullable
    Throwable awaitReturn(Strand resumer) {
        Wait<@Nullable Void> wait = newWait(resumer);
        if (!HOLDER.compareAndSet(this, BODY, (Object) wait)) {
            return null;
        }
        // A hand-over has no effect on the world, so it is allowed where other waits are not.
        Function<String, RuntimeException> refusal = resumer.refusal;
        resumer.refusal = null;
        try {
            wait.await();
            return null;
        } catch (Cancelled | CancellationException cancelled) {
            body.cancelBody();
            Scope.shielded(() -> {
                Wait<@Nullable Void> second = new Wait<>("a cancelled coroutine to unwind");
                if (HOLDER.compareAndSet(this, (Object) wait, (Object) second)) {
                    second.await();
                }
            });
            body.relay.revive();
            return cancelled;
        } finally {
            resumer.refusal = refusal;
        }
    }

    /** The body has the turn by now, so the resumer may not leave for want of memory. */
    private Wait<@Nullable Void> newWait(Strand resumer) {
        for (long since = 0; ; ) {
            try {
                return new Wait<>(body, resumer);
            } catch (OutOfMemoryError e) {
                since = MemoryReserve.beforeRetry(e, since);
            }
        }
    }

    // The body's side.

    /** Gives the turn back, and does not wait. */
    @SuppressWarnings("unchecked") // awaitReturn made it
    void giveBack() {
        Object taken = HOLDER.getAndSet(this, (Object) null);
        if (taken != BODY) {
            ((Wait<@Nullable Void>) taken).wake(null);
        }
    }

    /** Gives the turn back, and waits for the next. */
    void giveBackAndAwait() {
        if (!(body.scheduler instanceof CarrierScheduler) || Hooks.isOn() || !yieldToBeShelved()) {
            giveBackAndPark();
        }
        moved = false;
        body.parked();
    }

    private boolean yieldToBeShelved() {
        bodyYields = true;
        tryToYield();
        boolean left = !bodyYields;
        bodyYields = false;
        return left;
    }

    private static void tryToYield() {
        try {
            Thread.yield();
        } catch (OutOfMemoryError noRoomForTheStack) {
            // It can still park, on its carrier.
        }
    }

    /** Called by the carrier when the body can run again. True if it is not to be queued. */
    boolean shelves() {
        if (!bodyYields) {
            return false;
        }
        bodyYields = false;
        shelved = true;
        if (body.scheduler instanceof CarrierScheduler loop) {
            loop.sendToBack(body.resumer);
        }
        giveBack();
        return true;
    }

    private void giveBackAndPark() {
        boolean spins = body.resumer != null && !body.resumer.thread.isVirtual();
        giveBack();
        boolean interrupted = false;
        if (!spins || !spinForTurn()) {
            bodyParks = true;
            while (holder == null) {
                LockSupport.park(body);
                interrupted |= Thread.interrupted();
            }
            bodyParks = false;
        }
        // The thread may not have left its old carrier yet, and the JDK's own keep a thread that merely yields.
        while (moved && body.scheduler != null && !body.scheduler.isCurrent() && !body.scheduler.hasEnded()) {
            LockSupport.parkNanos(1);
            interrupted |= Thread.interrupted();
        }
        if (interrupted) {
            body.thread.interrupt();
        }
    }

    /** A body that spins keeps a worker of the JDK's scheduler, so it lets other virtual threads have that now and then. */
    private boolean spinForTurn() {

        if (body.startsNewSlice()) {
            LockSupport.parkNanos(1);
        }
        return bodySpinner.spinUntil(IS_PASSED, this);
    }
}
