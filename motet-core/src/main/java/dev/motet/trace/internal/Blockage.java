package dev.motet.trace.internal;

import dev.motet.internal.VirtualThreads;
import dev.motet.kernel.CallChain;
import dev.motet.kernel.FiberStrand;
import dev.motet.kernel.Nursery;
import dev.motet.kernel.Strand;
import dev.motet.kernel.Wait;
import dev.motet.kernel.WaitTarget;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.locks.AbstractOwnableSynchronizer;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The thing that a waiting fiber waits on, and whoever holds it. Fibers are identified by their threads here, since a
 * lock's holder may be a plain thread.
 *
 * @param thing the lock, channel or fiber that it waits on
 * @param holders whoever has that thing
 * @param needs the ids of those who must each go on before it can
 */
public record Blockage(Optional<String> thing, List<Holder> holders, List<Long> needs) {
    /** A fiber or a plain thread. */
    public record Holder(long id, String name) {
        static Holder of(Strand strand) {
            FiberStrand<?> fiber = strand.fiber;
            return fiber != null
                    ? new Holder(fiber.thread().threadId(), fiber.name())
                    : plain(CallChain.base(strand).thread());
        }

        static Holder of(Thread thread) {
            return VirtualThreads.schedulerOf(thread) instanceof Strand strand && strand.thread() == thread
                    ? of(strand)
                    : plain(thread);
        }

        private static Holder plain(Thread thread) {
            return new Holder(thread.threadId(), thread.getName().isEmpty() ? "thread" : thread.getName());
        }

        @Override
        public String toString() {
            return name + " #" + id;
        }
    }

    static final Blockage NONE = new Blockage(Optional.empty(), List.of(), List.of());

    /** The lock or channel, if the wait is on one and not on other fibers. */
    Optional<String> resource() {
        return holders.isEmpty() && !needs.isEmpty() ? Optional.empty() : thing;
    }

    /** The blockage of a strand that is in {@code wait}, or in an ordinary blocking call if that is null. */
    static Blockage of(Strand waiting, @Nullable Wait<?> wait) {
        if (wait == null) {
            return ofOrdinaryCall(waiting.thread());
        }
        return switch (wait.subject()) {
            case WaitTarget thing ->
                heldBy(
                        thing.toString(),
                        thing.holders().stream().map(Holder::of).distinct().toList());
            case FiberStrand<?> fiber ->
                new Blockage(Optional.of(Holder.of(fiber).toString()), List.of(), idsOf(List.of(fiber)));
            case Nursery children -> new Blockage(Optional.empty(), List.of(), idsOf(children.list()));
            case List<?> fibers -> new Blockage(Optional.empty(), List.of(), idsOf(fibers));
            case Supplier<?> name -> heldBy(String.valueOf(name.get()), List.of());
            case null, default -> NONE;
        };
    }

    private static List<Long> idsOf(List<?> fibers) {
        return fibers.stream()
                .map(fiber -> ((FiberStrand<?>) fiber).thread().threadId())
                .toList();
    }

    /**
     * The blockage by a thing with these holders. If there are several, any one of them can end the wait, so none
     * counts as needed.
     */
    private static Blockage heldBy(String thing, List<Holder> holders) {
        return new Blockage(
                Optional.of(thing), holders, holders.size() == 1 ? List.of(holders.getFirst().id) : List.of());
    }

    /**
     * The blockage of a thread in an ordinary blocking call. A monitor's holder stays unknown, since the JDK has no
     * safe way to ask who holds the monitor that a virtual thread wants.
     */
    private static Blockage ofOrdinaryCall(Thread thread) {
        if (thread.getState() == Thread.State.BLOCKED) {
            return heldBy("the monitor of a synchronized block", List.of());
        }
        Object blocker = LockSupport.getBlocker(thread);
        if (blocker == null) {
            return NONE;
        }
        Thread owner = blocker instanceof AbstractOwnableSynchronizer lock ? VirtualThreads.ownerOf(lock) : null;
        Class<?> type = blocker.getClass();
        String kind = type.getSimpleName().endsWith("Sync") ? type.getNestHost().getSimpleName() : type.getSimpleName();
        return heldBy(
                kind + "@" + Integer.toHexString(System.identityHashCode(blocker)),
                owner == null ? List.of() : List.of(Holder.of(owner)));
    }
}
