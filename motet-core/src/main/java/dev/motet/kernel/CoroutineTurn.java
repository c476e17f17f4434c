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
 * The record of whose turn it is, a coroutine's body or its resumer, and the ways in which each waits for its turn.
 * Each {@link CoroutineStrand} owns one.
 *
 * <p>Either side can always park its thread. There are two quicker ways:
 *
 * <ul>
 *   <li>On a real loop, both sides merely yield. The loop <i>shelves</i> the suspended body, which is then runnable but
 *       in no queue. For each step it queues the body and then the resumer right behind it. Other fibers run in the
 *       same order as if the two had parked. A resumer that finds the body waiting for something else parks after all,
 *       so that cancellation can reach it.
 *   <li>A platform thread and its body busy-wait for each other, each on a core of its own. The platform thread cannot
 *       be the body's carrier: the JDK would give the body that thread's monitors, and clear its interrupts.
 * </ul>
 *
 * <p>The fields that are not volatile belong to the side that has the turn. Each {@link BusyWait} belongs to its own
 * side.
 */
final class CoroutineTurn {
    private static final VarHandle HOLDER = Fields.handle(MethodHandles.lookup(), "holder", Object.class);
    private static final Object BODY = new Object();

    // These are constants because linking a lambda allocates, and they are used after the turn has been passed, when it
    // is too late to fail.
    @SuppressWarnings("UnnecessaryLambda")
    private static final Predicate<CoroutineTurn> IS_BACK = turn -> turn.holder == null;

    @SuppressWarnings("UnnecessaryLambda")
    private static final Predicate<CoroutineTurn> IS_PASSED = turn -> turn.holder != null;

    private final CoroutineStrand body;

    /**
     * Null during the resumer's turn. During the body's turn it is {@link #BODY}, or the resumer's {@link Wait} once
     * the resumer has one.
     */
    private volatile @Nullable Object holder;

    /**
     * Whether the body may be parked. The body sets this before its last look at {@code holder}, and the resumer reads
     * it after writing {@code holder}, so no wake-up is lost.
     */
    private volatile boolean bodyParks;

    // Each side sets its flag just before it yields, and the carrier clears it. So a flag that is still set after the
    // yield shows that the thread could not unmount.
    private boolean resumerYields;
    private boolean bodyYields;

    private boolean shelved;

    /** Whether the present resumer is on another loop than the last one was. */
    boolean moved;

    private final BusyWait resumerBusyWait = new BusyWait();
    private final BusyWait bodyBusyWait = new BusyWait();

    CoroutineTurn(CoroutineStrand body) {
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
    boolean passAndWaitBriefly(Strand resumer) {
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
        return !resumer.thread.isVirtual() && resumerBusyWait.spinUntil(IS_BACK, this);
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

    /**
     * Waits until the turn comes back, whatever happens. If the resumer is cancelled meanwhile, this cancels the body,
     * goes on waiting, and returns what the first wait threw. Otherwise it returns null.
     */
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

    /**
     * Makes the resumer's wait, and retries if memory is short. The body has the turn by now, so the resumer must not
     * leave.
     */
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
            // The caller parks instead, which works without unmounting.
        }
    }

    /**
     * Called by the carrier when the body can run again. Returns true if the body is now shelved, and must not be
     * queued.
     */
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
        // The thread may not have left its old carrier yet. The JDK's own carriers keep a thread that merely yields, so
        // it parks for a moment.
        while (moved && body.scheduler != null && !body.scheduler.isCurrent() && !body.scheduler.hasEnded()) {
            LockSupport.parkNanos(1);
            interrupted |= Thread.interrupted();
        }
        if (interrupted) {
            body.thread.interrupt();
        }
    }

    /**
     * Busy-waits for the turn. That occupies a thread of the JDK's scheduler, so now and then the body lets other
     * virtual threads have it.
     */
    private boolean spinForTurn() {

        if (body.startsNewSlice()) {
            LockSupport.parkNanos(1);
        }
        return bodyBusyWait.spinUntil(IS_PASSED, this);
    }
}
