package dev.motet.fiber;

import dev.motet.internal.Fields;
import dev.motet.internal.Throwables;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A stretch of one strand's stack that can be cancelled as a whole. A fiber's body, {@code scope}, {@code shield} and
 * each timeout are all this.
 *
 * <p>Only the strand's own thread enters and leaves; any thread may cancel. A scope is also cancelled for as long as
 * its nursery holds a child's failure.
 */
sealed class Scope permits Tripwire {
    enum Kind {
        /** Can be cancelled; owns no fibers. */
        LIMIT,
        /** Hides the cancellation of the scopes outside it. */
        SHIELD,
        /** Owns the fibers spun in it, and waits for them when its block returns. */
        JOINS,
        /** Owns the fibers spun in it, and terminates them when its block returns. */
        ENCLOSES
    }

    private static final VarHandle NURSERY = Fields.handle(MethodHandles.lookup(), "nursery", Nursery.class);

    final Strand strand;
    final Kind kind;
    final @Nullable Scope outer;

    private volatile boolean cancelled;

    /** Null -> a nursery, made for the first child; or null -> {@link Nursery#CLOSED} on leaving with none. */
    private volatile @Nullable Nursery nursery;

    /** A wait has been aborted or a {@link Cancelled} thrown for this scope, so there is no going back. */
    volatile boolean signalled;

    /** The thread has had its one interrupt for this scope. Written under the strand's guard. */
    boolean interrupted;

    /** A timeout entered with a scope already in force, as in clean-up. It has an interrupt of its own to give. */
    boolean late;

    Scope(Strand strand, Kind kind) {
        this.strand = strand;
        this.kind = kind;
        this.outer = strand.top;
    }

    /** Runs {@code block} in a new scope that nothing but a child's failure cancels. */
    static <T extends @Nullable Object, X extends Exception> T run(Strand strand, Kind kind, Block<T, X> block)
            throws X {
        Scope scope = new Scope(strand, kind);
        strand.push(scope);
        T value;
        try {
            value = block.run();
            Nursery children = scope.nursery;
            if (kind == Kind.JOINS && children != null) {
                children.awaitEmpty();
            }
        } catch (Throwable e) {
            throw Throwables.rethrow(scope.leave(e));
        }
        scope.leaveNormally();
        return value;
    }

    /** The innermost scope of {@code strand} that owns fibers. */
    static @Nullable Scope owner(Strand strand) {
        Scope scope = strand.top;
        while (scope != null && !scope.ownsFibers()) {
            scope = scope.outer;
        }
        return scope != null ? scope : strand.outerOwner();
    }

    private boolean ownsFibers() {
        return kind == Kind.JOINS || kind == Kind.ENCLOSES;
    }

    Nursery nursery() {
        Nursery existing = nursery;
        if (existing != null) {
            return existing;
        }
        NURSERY.compareAndSet(this, (Nursery) null, new Nursery(this));
        return nursery();
    }

    List<Fiber<?>> children() {
        Nursery children = nursery;
        return children == null ? List.of() : children.list();
    }

    boolean isCancelled() {
        Nursery children = nursery;
        return cancelled || (children != null && children.hasFailures());
    }

    /** The first half of cancelling; {@link Cancellation#poke} is the second. */
    void markCancelled() {
        cancelled = true;
    }

    /** Takes back a cancellation that the strand, now suspended, has not felt. */
    void revive() {
        strand.lock();
        if (!signalled) {
            cancelled = false;
            interrupted = false;
        }
        strand.unlock();
    }

    /** Whether {@code error}, as returned by {@link #leave}, is the signal that stops here. */
    boolean absorbs(@Nullable Throwable error) {
        return error instanceof Cancelled signal && signal.scope == this;
    }

    /** Leaves after the block has returned. Throws if a child has failed. */
    void leaveNormally() {
        List<Throwable> failures = closeAndPop();
        if (!failures.isEmpty()) {
            throw Throwables.rethrow(merge(failures));
        }
    }

    /** Leaves after the block has thrown, and returns what comes out: any real error wins over a signal. */
    Throwable leave(Throwable thrown) {
        Throwable error = strand.explain(thrown);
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
                real = Throwables.combine(
                        real, real == null ? FiberFailedException.unchecked(fromCleanUp) : fromCleanUp);
            }
        }
        return real == null ? error : real;
    }

    private List<Throwable> closeAndPop() {
        List<Throwable> failures = List.of();
        if (ownsFibers() && (nursery != null || !NURSERY.compareAndSet(this, (Nursery) null, Nursery.CLOSED))) {
            var refusal = strand.refusal;
            strand.refusal = null; // nothing may stop a scope from waiting for its children
            failures = nursery().close();
            strand.refusal = refusal;
        }
        strand.pop(this);
        return failures;
    }

    private static Throwable merge(List<Throwable> failures) {
        Throwable first = FiberFailedException.unchecked(failures.getFirst());
        Throwables.attach(first, failures);
        return first;
    }
}
