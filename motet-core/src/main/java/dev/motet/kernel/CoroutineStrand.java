package dev.motet.kernel;

import dev.motet.fiber.Block;
import dev.motet.fiber.Cancelled;
import dev.motet.internal.Classes;
import dev.motet.internal.Fields;
import dev.motet.internal.Throwables;
import dev.motet.internal.VirtualThreads;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.Objects;
import java.util.concurrent.CancellationException;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The strand behind a {@code Coroutine}: the thread that runs its body, and the values that the body and its
 * <i>resumer</i> hand each other. The resumer is the strand that has called {@code resume} and waits for the body to
 * yield.
 *
 * <p>Invariants:
 *
 * <ul>
 *   <li>Whoever has claimed the strand is its one resumer. The fields that are not volatile belong to whichever of the
 *       two has the turn, as the {@link CoroutineTurn} records.
 *   <li>A resumer never leaves while the body runs. When its wait is cancelled it cancels {@code relay}, the body's
 *       outermost scope, and waits again in a shield.
 *   <li>A suspended body counts as waiting for its turn, so its own timeouts neither wake nor interrupt it.
 *   <li>A body that is suspended with a lock is among the {@link Holding}s of its last resumer. If that one ends, the
 *       body is unwound, so that the lock is neither kept for ever nor given to another while the body is inside.
 * </ul>
 */
public final class CoroutineStrand extends Strand {
    /** The code of a coroutine's body. {@code first} is the value that the first {@code resume} passed. */
    public interface Task {
        @Nullable
        Object run(CoroutineStrand self, @Nullable Object first) throws Exception;
    }

    /** The state of the right to resume. Transitions: IDLE to CLAIMED and back, and either of them to ENDED. */
    private enum Claim {
        IDLE,
        CLAIMED,
        ENDED
    }

    /** A yield that is meant for a coroutine further out. It is passed to the resumer in place of a value. */
    private record OuterYield(
            CoroutineStrand target, @Nullable Object value) {}

    static {
        Classes.initialise(Claim.class);
    }

    private static final VarHandle CLAIM = Fields.handle(MethodHandles.lookup(), "claim", Claim.class);

    final Scope relay = new Scope(this, Scope.Kind.LIMIT);
    final CoroutineTurn turn = new CoroutineTurn(this);
    private final BorrowedHandlers borrowed = new BorrowedHandlers();

    private volatile Claim claim = Claim.IDLE;

    /** The present resumer, or else the last. */
    @Nullable
    Strand resumer;

    /** Null once the body has started. */
    private @Nullable Task task;

    /** The {@link #refusal} under which the body started. That one does not forbid the body to yield. */
    private @Nullable Function<String, RuntimeException> inheritedRefusal;

    // What is being handed over, in either direction.
    private @Nullable Object value;
    private @Nullable Throwable error;

    private boolean closing;
    private boolean finished;

    /** The context class loader of whoever made it, for its thread. */
    private final @Nullable ClassLoader loader;

    /**
     * How many {@link Holding}s it, or a coroutine inside it, has borrowed from a strand further out. While there are
     * any, it may not yield.
     */
    int loans;

    /** Its entry among its resumer's holdings, while it is suspended with a lock. */
    private @Nullable Holding suspendedWithLock;

    /** Whether it was unwound because that resumer ended, and nobody has closed it since. */
    private volatile boolean cutShort;

    /** The body runs in {@code captured}, but under the effect handlers of each resumer. */
    public CoroutineStrand(Context captured, Task task) {
        super(null);
        Context context = captured.withoutHandlers();
        this.loader = context.loader;
        this.task =
                (self, first) -> context.carryInto(() -> task.run(self, first)).run();
        handlers = borrowed;
        push(relay);
        beginTurnWait();
    }

    /**
     * Runs {@code block} to its end on a fresh stack, for recursion deeper than one stack holds. It is like a plain call
     * in its exceptions, handlers, cancellation and the owner of what it spins, but it runs on another thread.
     */
    @SuppressWarnings({"unchecked", "NullAway"}) // the block's value
    public static <T extends @Nullable Object, X extends Exception> T onFreshStack(Block<T, X> block) throws X {
        Strand caller = Strand.current();
        CoroutineStrand strand = new CoroutineStrand(Context.capture(caller), (self, first) -> block.run());
        strand.claim();
        return (T) strand.resume(caller, null, null);
    }

    // The resumer's side.

    /** Makes the caller the resumer. False if the coroutine has ended. */
    public boolean claim() {
        Claim found = (Claim) CLAIM.compareAndExchange(this, Claim.IDLE, Claim.CLAIMED);
        if (found == Claim.CLAIMED) {
            throw new IllegalStateException("This coroutine is running, so it cannot be resumed or closed: not by its"
                    + " own body, and not by a second caller. Wait until the resume() in progress has returned.");
        }
        return found == Claim.IDLE;
    }

    public boolean hasThread() {
        return thread != null;
    }

    public boolean hasEnded() {
        return claim == Claim.ENDED;
    }

    /**
     * Whether it was unwound without its user asking. The user must then get an error, rather than take it to have run
     * to its end.
     */
    public boolean wasCutShort() {
        return cutShort;
    }

    /** Runs the body until it yields or ends, and gives up the claim. Throws what the body threw, as it is. */
    @Nullable
    public Object resume(Strand caller, @Nullable Object input, @Nullable Throwable raised) {
        value = input;
        error = raised;
        Throwable cancelled = exchange(caller);
        while (value instanceof OuterYield outerYield) {
            try {
                value = outerYield.target.suspendFrom(caller, outerYield.value);
            } catch (Throwable e) {
                value = null;
                error = e;
            }
            cancelled = exchange(caller);
        }
        Object output = value;
        Throwable failure = error;
        boolean quiet = closing;
        value = null;
        error = null;
        CLAIM.setRelease(this, finished ? Claim.ENDED : Claim.IDLE);
        if (failure == null) {
            return output;
        }
        if (!relay.absorbs(failure)) {
            throw Throwables.rethrow(failure);
        }
        if (quiet) {
            return null;
        }
        if (cancelled != null) {
            throw Throwables.rethrow(cancelled);
        }
        caller.throwIfCancelled(); // an escape cancels both, and the body can be gone before the caller has parked
        throw new CancellationException("The coroutine had been cancelled");
    }

    /** Unwinds the body and waits for that. Does nothing if the coroutine has ended. */
    public void close(Strand caller) {
        cutShort = false;
        if (claim()) {
            unwind(caller);
        }
    }

    private void unwind(Strand caller) {
        if (task != null) {
            task = null;
            claim = Claim.ENDED;
            return;
        }
        beginClosing();
        Scope.shielded(() -> resume(caller, null, null));
    }

    /** Starts to unwind a coroutine whose handle is gone. Runs on the cleaner's thread, so it does not wait. */
    public void abandon() {
        if (CLAIM.compareAndSet(this, Claim.IDLE, Claim.ENDED)) {
            leaveResumersHoldings();
            beginClosing();
            fiber = null;
            resumer = null;
            if (scheduler != null && scheduler.hasEnded()) {
                scheduler = null;
            }
            turn.pass();
        }
    }

    private void beginClosing() {
        closing = true;
        relay.signalled = true;
        cancelBody();
    }

    void cancelBody() {
        relay.cancel(CancelCause.RESUMER, false);
    }

    /** Gives the body its turn and waits for it back. Returns what the caller's wait threw meanwhile, if anything. */
    private @Nullable Throwable exchange(Strand caller) {
        leaveResumersHoldings();
        moveTo(caller);
        boolean back = false;
        if (task != null) {
            start(caller);
        } else {
            back = turn.passAndWaitBriefly(caller);
        }
        try {
            return back ? null : turn.awaitReturn(caller);
        } finally {
            if (holdings != null) {
                settleHoldings(caller);
            }
        }
    }

    private void start(Strand caller) {
        refusal = inheritedRefusal = caller.refusal;
        turn.passFirst();
        try {
            launch();
        } catch (Throwable noThread) {
            task = null;
            claim = Claim.ENDED;
            throw noThread;
        }
    }

    private void settleHoldings(Strand caller) {
        if (finished) {
            Holding.passAll(this, caller);
        } else if (Holding.isAnyHeldBy(this)) {
            suspendedWithLock = new Holding(caller) {
                @Override
                protected void abandoned() {
                    unwindAfter(holder());
                }
            };
            suspendedWithLock.register();
        }
    }

    private void leaveResumersHoldings() {
        if (suspendedWithLock != null) {
            suspendedWithLock.unregister();
            suspendedWithLock = null;
        }
    }

    /** Unwinds the body because its last resumer has ended, unless another resumer has just taken over. */
    private void unwindAfter(Strand endedResumer) {
        Holding entry = suspendedWithLock;
        if (entry != null && entry.holder() == endedResumer && CLAIM.compareAndSet(this, Claim.IDLE, Claim.CLAIMED)) {
            cutShort = true;
            unwind(Strand.current());
        }
    }

    private void moveTo(Strand caller) {
        if (resumer != caller || fiber != caller.fiber || scheduler != caller.scheduler) {
            turn.moved = scheduler != caller.scheduler;
            resumer = caller;
            fiber = caller.fiber;
            scheduler = caller.scheduler;
        }
        if (borrowed.handlers != caller.handlers) {
            borrowed.handlers = caller.handlers;
        }
    }

    /**
     * Starts the body's thread. If the JVM supports loops, the thread gets this strand as its scheduler even off a
     * loop, so that it can move onto one later.
     */
    @Override
    void launch() {
        if (VirtualThreads.canSchedule()) {
            thread = scheduler != null
                    ? scheduler.newThread(this, this::runBody)
                    : VirtualThreads.create(this, this::runBody);
            queue();
        } else {
            prepare(this::runBody);
            thread.start();
        }
    }

    @Override
    boolean keepsOutOfQueue() {
        return turn.shelves();
    }

    @Override
    void becameRunnable() {
        Scheduler home = scheduler;
        if (home != null) {
            home.submit(this);
        } else {
            VirtualThreads.jdkScheduler().execute(this::step);
        }
    }

    // The body's side.

    @Override
    @Nullable
    Scope outerOwner() {
        return resumer == null ? null : Scope.owner(resumer);
    }

    @Override
    Runnable failingToStart(OutOfMemoryError noMemory) {
        error = noMemory;
        return this::runBody;
    }

    private void runBody() {
        thread.setContextClassLoader(loader);
        Task body = Objects.requireNonNull(task);
        task = null;
        turn.moved = false;
        endWait();
        try {
            value = body.run(this, takeInput());
            relay.leaveNormally();
        } catch (Throwable e) {
            value = null;
            error = leaveRelay(e);
        }
        if (closing) {
            Holding.abandonAll(this);
        }
        finished = true;
        if (resumer == null && error != null && !relay.absorbs(error)) {
            KernelLog.error("A coroutine that was dropped without close() failed as it unwound", error);
        }
        turn.giveBack();
    }

    /** Leaves the body's outermost scope. This never throws, since the resumer would then wait for ever. */
    private Throwable leaveRelay(Throwable thrown) {
        try {
            return relay.leave(thrown);
        } catch (Throwable noMemory) {
            return thrown instanceof Cancelled ? noMemory : thrown;
        }
    }

    @Nullable
    public Object suspend(@Nullable Object output) {
        Strand caller = Strand.current();
        if (!CallChain.isInside(caller, this)) {
            throw new IllegalStateException("yield was called from outside the coroutine's body, on " + caller.thread()
                    + ". A fiber that the body spun cannot yield for it: send the value to the body on a channel.");
        }
        if (caller.refusal != inheritedRefusal) {
            caller.checkAllowed("yielded from a coroutine");
        }
        if (loans > 0 && !closing) {
            throw new IllegalStateException("A generator or continuation tried to suspend while it was using a Mutex or"
                    + " a pooled resource that its caller holds. It would still be inside after the caller has let go."
                    + " Take the lock or resource in one of the two only, and pass the resource to the other.");
        }
        return suspendFrom(caller, output);
    }

    @Override
    public String toString() {
        Strand base = CallChain.base(this);
        return base == this ? "a coroutine" : "a generator or continuation of " + base;
    }

    /**
     * Suspends this coroutine from {@code caller}. If that is a coroutine inside this one, it passes the yield
     * outwards, so that all those in between are suspended too.
     */
    private @Nullable Object suspendFrom(Strand caller, @Nullable Object output) {
        return ((CoroutineStrand) caller).handOver(caller == this ? output : new OuterYield(this, output));
    }

    private @Nullable Object handOver(@Nullable Object output) {
        boolean own = !(output instanceof OuterYield); // shielded clean-up may still yield for a coroutine further out
        if (!own || !closing) {
            throwIfCancelledBut(relay);
            value = output;
            beginTurnWait();
            turn.giveBackAndAwait();
            endWait();
        }
        if (own && closing) {
            throw CancelSignals.of(relay, null);
        }
        return takeInput();
    }

    private @Nullable Object takeInput() {
        Object input = value;
        Throwable raised = error;
        value = null;
        error = null;
        if (raised != null) {
            throw Throwables.rethrow(raised);
        }
        return input;
    }
}
