package dev.motet.kernel;

import dev.motet.internal.Guard;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The fibers that run on one loop. They are the tree that the loop was made for, and <i>guests</i>, whose parents run
 * elsewhere. A {@link Scheduler} keeps one of these so that it can end them all when it closes or fails. Safe from any
 * thread.
 */
public final class Residents extends Guard {
    private final Scheduler loop;

    /** The root of the tree that the loop was made for. */
    public volatile @Nullable FiberStrand<?> root;

    // The guard covers these two.

    /** Fibers that run here under a parent that does not. With the root's tree, that is all of them. */
    private final Set<FiberStrand<?>> guests = new LinkedHashSet<>();

    private boolean closing;

    Residents(Scheduler loop) {
        this.loop = loop;
    }

    void admitGuest(FiberStrand<?> guest) {
        Watcher departure = new Watcher(guest, null) {
            @Override
            public boolean ended() {
                lock();
                guests.remove(guest);
                unlock();
                return false;
            }
        };
        boolean refused;
        boolean added;
        lock();
        try {
            refused = closing;
            added = !refused && guests.add(guest);
        } finally {
            unlock();
        }
        if (refused) {
            throw closed();
        }
        boolean watched = !added;
        try {
            watched = watched || guest.watch(departure);
        } finally {
            if (!watched) {
                departure.ended();
            }
        }
    }

    /** Terminates every fiber on the loop, waits for them even if the caller is cancelled, and stops the loop. */
    public void close() {
        if (CallChain.isUnder(Strand.current(), strand -> strand.scheduler == loop && !isLeftOver(strand))) {
            throw new IllegalStateException("A fiber cannot close " + loop + ", on which it or an ancestor runs:"
                    + " close() would wait for the caller. Close the loop from the code that started it.");
        }
        List<FiberStrand<?>> leaving = refuseGuests();
        FiberStrand<?> main = root;
        if (main != null) {
            main.terminate();
        }
        Scope.shielded(() -> {
            leaving.forEach(FiberStrand::terminate);
            leaving.forEach(Join::quietly);
            if (main != null) {
                Join.quietly(main);
            }
        });
        loop.stop();
    }

    /**
     * Whether {@code strand} only seems to be on the loop. A coroutine remembers the loop of its last resumer, but no
     * longer runs there once that resumer has ended.
     */
    private static boolean isLeftOver(Strand strand) {
        return strand != Strand.current() && strand.fiber != null && !strand.fiber.isAlive();
    }

    private List<FiberStrand<?>> refuseGuests() {
        lock();
        try {
            closing = true;
            return List.copyOf(guests);
        } finally {
            unlock();
        }
    }

    /**
     * Fails each fiber of a loop on which nothing will run again, so that nobody waits for them. Their children on
     * other loops are terminated.
     */
    void abandon(Throwable error) {
        FiberStrand<?> main = root;
        try {
            Deque<FiberStrand<?>> due = new ArrayDeque<>(refuseGuests());
            if (main != null) {
                due.addAll(main.children());
            }
            for (FiberStrand<?> fiber; (fiber = due.poll()) != null; ) {
                if (fiber.scheduler != loop) {
                    fiber.terminate();
                    continue;
                }
                due.addAll(fiber.children());
                Strand owner = fiber.above();
                if (owner != null && owner.scheduler == loop) {
                    Nursery.markHandled(fiber.place);
                }
                fiber.abandon(error);
            }
        } finally {
            if (main != null) {
                main.abandon(error);
            }
        }
    }

    public IllegalStateException closed() {
        return new IllegalStateException(loop + " is closed and takes no more work. Use a loop that is still running.");
    }
}
