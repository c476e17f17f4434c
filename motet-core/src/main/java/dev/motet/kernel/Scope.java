package dev.motet.kernel;

import dev.motet.fiber.Action;
import dev.motet.fiber.Block;
import dev.motet.fiber.Cancelled;
import dev.motet.internal.Fields;
import dev.motet.internal.Throwables;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A block of code on one strand's stack that can be cancelled as a whole. A fiber's body is a scope, and so is each
 * call of {@code scope} or {@code shield}, and each timeout. A strand's scopes nest, and form a stack through
 * {@link #outer}.
 *
 * <p>Only the strand's own thread enters and leaves; any thread may cancel. A scope is also cancelled for as long as
 * its nursery holds a child's failure.
 */
public sealed class Scope permits ItemScope, OnCancelScope {
    /** The kind of a scope, which says whether it owns fibers and what happens to them at its end. */
    public enum Kind {
        /** Can be cancelled; owns no fibers. */
        LIMIT,
        /** Hides the cancellation of the scopes outside it. */
        SHIELD,
        /** Owns the fibers spun in it, and waits for them when its block returns. */
        JOINS,
        /** Owns the fibers spun in it, and terminates them when its block returns. */
        ENCLOSES,
        /** Like {@link #ENCLOSES}, but owns only the fibers that are started in its nursery by hand. */
        CREW
    }

    private static final VarHandle NURSERY = Fields.handle(MethodHandles.lookup(), "nursery", Nursery.class);
    private static final VarHandle CAUSE = Fields.handle(MethodHandles.lookup(), "cause", byte.class);
    private static final CancelCause[] CAUSES = CancelCause.values();
    private static final InterruptState[] INTERRUPT_STATES = InterruptState.values();

    public final Strand strand;
    public final Kind kind;
    public final @Nullable Scope outer;

    /**
     * Null at first. It changes once: to a nursery for the first child, or to {@link Nursery#CLOSED} if the scope
     * closes with none.
     */
    private volatile @Nullable Nursery nursery;

    // The next two are numbers and not references, which saves every fiber 8 bytes.

    /** Zero, or one more than the ordinal of the first {@link CancelCause}. */
    private volatile byte cause;

    /** The ordinal of an {@link InterruptState}. Written under the strand's guard, except by the sender as it arrives. */
    private volatile byte interrupt;

    /**
     * Whether a wait has been aborted or a {@link Cancelled} thrown for this scope. The cancellation can then no longer
     * be taken back.
     */
    volatile boolean signalled;

    /**
     * Whether this is a timeout that was entered while a cancelled scope was already in force, as in clean-up. Such a
     * timeout sends an interrupt of its own.
     */
    boolean late;

    /** A scope that {@code strand}, which is calling, is about to enter. */
    public Scope(Strand strand, Kind kind) {
        this.strand = strand;
        this.kind = kind;
        this.outer = strand.top;
    }

    /** Enters a scope that owns no fibers, for a timeout to cancel. The caller must leave it. */
    public static Scope enterLimit(Strand strand) {
        Scope scope = new Scope(strand, Kind.LIMIT);
        scope.late = strand.isCancelled();
        strand.push(scope);
        return scope;
    }

    /** Runs {@code block} in a new scope that nothing but a child's failure cancels. */
    public static <T extends @Nullable Object, X extends Exception> T run(Strand strand, Kind kind, Block<T, X> block)
            throws X {
        return new Scope(strand, kind).run(block);
    }

    /** Enters this new scope, runs {@code block}, and leaves. */
    public final <T extends @Nullable Object, X extends Exception> T run(Block<T, X> block) throws X {
        if (ownsFibers()) {
            strand.pushUnshielded(this);
        } else {
            strand.push(this);
        }
        T value;
        try {
            value = block.run();
            Nursery children = nursery;
            if (kind == Kind.JOINS && children != null) {
                children.awaitEmpty();
            }
        } catch (Throwable e) {
            throw Throwables.rethrow(leave(e));
        }
        if (ownsFibers() && nursery == null && strand.top == this) {
            strand.popChildless(this); // unlike a fiber's root, it cannot be given a child by another thread
        } else {
            leaveNormally();
        }
        return value;
    }

    /** Runs {@code action} out of reach of the cancellation around the caller. */
    public static <X extends Exception> void shielded(Action<X> action) throws X {
        run(Strand.current(), Kind.SHIELD, action.asBlock());
    }

    /** The innermost scope of {@code strand} that owns the fibers spun in it. */
    public static @Nullable Scope owner(Strand strand) {
        Scope scope = strand.top;
        while (scope != null && scope.kind != Kind.JOINS && scope.kind != Kind.ENCLOSES) {
            scope = scope.outer;
        }
        return scope != null ? scope : strand.outerOwner();
    }

    /** The outermost cancelled scope from {@code innermost} out to the first shield, if there is one. */
    static @Nullable Scope outermostCancelled(@Nullable Scope innermost) {
        Scope outermost = null;
        for (Scope scope = innermost; scope != null && scope.kind != Kind.SHIELD; scope = scope.outer) {
            if (scope.isCancelled()) {
                outermost = scope;
            }
        }
        return outermost;
    }

    private boolean ownsFibers() {
        return kind != Kind.LIMIT && kind != Kind.SHIELD;
    }

    public Nursery nursery() {
        Nursery existing = nursery;
        if (existing != null) {
            return existing;
        }
        NURSERY.compareAndSet(this, (Nursery) null, new Nursery(this));
        return nursery();
    }

    public List<FiberStrand<?>> children() {
        Nursery children = nursery;
        return children == null ? List.of() : children.list();
    }

    public boolean isCancelled() {
        Nursery children = nursery;
        return cause != 0 || (children != null && children.hasFailures());
    }

    /**
     * The reason why this scope, which must be cancelled, is so. A child's failure is not in {@code cause} but in the
     * nursery, where it can be taken back.
     */
    CancelCause cause() {
        int recorded = cause;
        return recorded == 0 ? CancelCause.CHILD_FAILURE : CAUSES[recorded - 1];
    }

    /**
     * Cancels this scope, from any thread. {@code onCarrier} says that the caller is a carrier itself, and so must take
     * no lock that a fiber can hold.
     */
    public void cancel(CancelCause why, boolean onCarrier) {
        markCancelled(why);
        strand.deliverCancellation(onCarrier);
    }

    /** The first half of {@link #cancel}; {@link CancellableThread#deliverCancellation} is the second. */
    @SuppressWarnings("EnumOrdinal")
    void markCancelled(CancelCause why) {
        CAUSE.compareAndSet(this, (byte) 0, (byte) (why.ordinal() + 1));
    }

    /**
     * Takes back this scope's cancellation, unless a signal has been thrown for it. The strand is suspended meanwhile.
     */
    void revive() {
        strand.lock();
        if (!signalled) {
            cause = 0;
            advance(InterruptState.Event.RENEW);
        }
        strand.unlock();
    }

    InterruptState interrupt() {
        return INTERRUPT_STATES[interrupt];
    }

    @SuppressWarnings("EnumOrdinal")
    void advance(InterruptState.Event event) {
        InterruptState before = interrupt();
        InterruptState after = before.after(event);
        if (after != before) { // or a RENEW could overwrite what the sender writes as the interrupt arrives
            interrupt = (byte) after.ordinal();
        }
    }

    /** Whether {@code error}, as returned by {@link #leave}, is the signal that stops here. */
    public boolean absorbs(@Nullable Throwable error) {
        return error instanceof Cancelled signal && CancelSignals.scopeOf(signal) == this;
    }

    /** Leaves after the block has returned. Throws if a child has failed. */
    public void leaveNormally() {
        Throwable failure = leaveForFailure();
        if (failure != null) {
            throw Throwables.rethrow(failure);
        }
    }

    /** Like {@link #leaveNormally}, but returns what that would throw. */
    @Nullable
    Throwable leaveForFailure() {
        List<Throwable> failures = closeAndPop();
        return failures.isEmpty() ? null : strand.noteFault(merge(failures));
    }

    /** Leaves after the block has thrown, and returns what comes out: any real error wins over a signal. */
    public Throwable leave(Throwable thrown) {
        if (thrown instanceof OutOfMemoryError) {
            MemoryReserve.release();
        }
        Throwable error = strand.noteFault(strand.explain(thrown));
        List<Throwable> failures = closeAndPop();
        if (!(error instanceof Cancelled)) {
            Throwables.attach(error, failures);
            return error;
        }
        if (failures.isEmpty() && !absorbs(error)) {
            return error;
        }
        Throwable real = failures.isEmpty() ? null : merge(failures);
        for (Throwable fromCleanUp : error.getSuppressed()) {
            if (!(fromCleanUp instanceof Cancelled)) {
                real = Throwables.combine(real, real == null ? FiberErrors.unchecked(fromCleanUp) : fromCleanUp);
            }
        }
        return real == null ? error : strand.noteFault(real);
    }

    /** Refuses children from now on, and returns true, unless there has been one. */
    boolean closeIfChildless() {
        Nursery present = nursery;
        return present == null
                ? NURSERY.compareAndSet(this, (Nursery) null, Nursery.CLOSED)
                : present == Nursery.CLOSED;
    }

    /**
     * Ends this scope's children, leaves the scope, and returns their unhandled failures. If this throws, it may be
     * called again.
     */
    private List<Throwable> closeAndPop() {
        List<Throwable> ofInner = strand.top == this ? List.of() : closeInnerScopes();
        List<Throwable> failures = List.of();
        if (ownsFibers() && !closeIfChildless()) {
            var refusal = strand.refusal;
            strand.refusal = null; // nothing may stop a scope from waiting for its children
            failures = nursery().close();
            strand.refusal = refusal;
        }
        strand.pop(this);
        return ofInner.isEmpty()
                ? failures
                : Stream.concat(ofInner.stream(), failures.stream()).toList();
    }

    /**
     * Closes the scopes inside this one that are still open. That happens if the stack or the heap ran out just as one
     * was being entered or left.
     */
    private List<Throwable> closeInnerScopes() {
        List<Throwable> failures = new ArrayList<>();
        for (Scope inner; (inner = strand.top) != null && inner != this && inner != outer; ) {
            failures.addAll(inner.closeAndPop());
        }
        return failures;
    }

    private static Throwable merge(List<Throwable> failures) {
        Throwable first = FiberErrors.unchecked(failures.getFirst());
        Throwables.attach(first, failures);
        return first;
    }
}
