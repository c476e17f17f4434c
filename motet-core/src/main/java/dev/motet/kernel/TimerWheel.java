package dev.motet.kernel;

import dev.motet.internal.Chain;
import dev.motet.internal.Classes;
import dev.motet.internal.Guard;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A loop's timers: a hierarchical timing wheel (Varghese and Lauck, 1987). Any thread may arm and disarm.
 *
 * <p>Read a deadline as digits in base 64. A timer lies on the level of the highest digit in which its deadline differs
 * from {@code cursor}, in the slot that this digit names. So the lowest occupied slot of the lowest occupied level
 * holds the next timer. When that slot comes due, the cursor moves into it and its timers drop to lower levels, which
 * can happen to a timer at most once a level: all operations are O(1) amortised.
 *
 * <p>Two departures from the paper. The tick is one nanosecond, so timers fire in exact order of deadline, and in order
 * of arming when equal; bitmaps make the empty ticks free. And each slot remembers its earliest deadline, so the loop
 * sleeps straight through to it and does not wake to cascade.
 *
 * <p>Invariant: no armed deadline is before {@code cursor}. The guard covers every field, and those of armed timers.
 */
public final class TimerWheel extends Guard {
    static final long NEVER = Long.MAX_VALUE;

    private static final int DIGIT_BITS = 6;
    private static final int SLOTS = 1 << DIGIT_BITS;
    private static final int LEVELS = Math.ceilDiv(Long.SIZE, DIGIT_BITS);

    private static final class Slot extends Chain<Timer> {
        /**
         * A lower bound on the deadlines in this slot. Disarming a timer may leave it too low, which costs one early
         * look.
         */
        long earliest = NEVER;
    }

    static {
        Classes.initialise(Slot.class);
    }

    private final @Nullable Slot[] slots = new Slot[LEVELS * SLOTS];
    private final long[] occupiedSlots = new long[LEVELS];
    private int occupiedLevels;
    private long cursor;

    /** No timer is due before this. Written under the guard, read without. */
    private volatile long nextDeadline = NEVER;

    /** A wheel that never allocates, so that no timer is lost when the heap is full. It takes 25 KB. */
    static TimerWheel preallocated() {
        TimerWheel wheel = new TimerWheel();
        Arrays.setAll(wheel.slots, index -> new Slot());
        return wheel;
    }

    public long nextDeadline() {
        return nextDeadline;
    }

    /** Arms or moves {@code timer}, and tells whether that brought {@link #nextDeadline} forward. */
    public boolean arm(Timer timer, long deadline) {
        lock();
        try {
            unlink(timer);
            timer.deadline = Math.max(deadline, cursor);
            link(timer);
            if (timer.deadline >= nextDeadline) {
                return false;
            }
            nextDeadline = timer.deadline;
            return true;
        } finally {
            unlock();
        }
    }

    public void disarm(Timer timer) {
        lock();
        try {
            unlink(timer);
            if (occupiedLevels == 0) {
                nextDeadline = NEVER;
            }
        } finally {
            unlock();
        }
    }

    /** Removes and returns the earliest timer that is due at {@code now}, if there is one. */
    @Nullable
    public Timer pollDue(long now) {
        lock();
        try {
            while (occupiedLevels != 0) {
                int level = Integer.numberOfTrailingZeros(occupiedLevels);
                Slot slot = slot(level * SLOTS + Long.numberOfTrailingZeros(occupiedSlots[level]));
                if (slot.earliest > now) {
                    nextDeadline = slot.earliest;
                    return null;
                }
                cursor = slot.earliest;
                for (Timer timer; (timer = slot.first()) != null; ) {
                    unlink(timer);
                    if (level == 0) {
                        return timer;
                    }
                    link(timer);
                }
            }
            nextDeadline = NEVER;
            return null;
        } finally {
            unlock();
        }
    }

    /** The armed timers. */
    public List<Timer> list() {
        lock();
        try {
            return armed();
        } finally {
            unlock();
        }
    }

    /** Moves every timer {@code nanos} later. */
    void postpone(long nanos) {
        lock();
        try {
            List<Timer> armed = armed();
            armed.forEach(this::unlink);
            for (Timer timer : armed) {
                timer.deadline += nanos;
                link(timer);
            }
        } finally {
            unlock();
        }
    }

    private List<Timer> armed() {
        List<Timer> armed = new ArrayList<>();
        for (Slot slot : slots) {
            if (slot != null) {
                armed.addAll(slot.toList());
            }
        }
        return armed;
    }

    private void link(Timer timer) {
        int level = (Long.SIZE - 1 - Long.numberOfLeadingZeros((timer.deadline ^ cursor) | 1)) / DIGIT_BITS;
        int digit = (int) (timer.deadline >>> (level * DIGIT_BITS)) & (SLOTS - 1);
        timer.slot = level * SLOTS + digit;
        Slot slot = slot(timer.slot);
        slot.add(timer);
        slot.earliest = Math.min(slot.earliest, timer.deadline);
        occupiedSlots[level] |= 1L << digit;
        occupiedLevels |= 1 << level;
    }

    private void unlink(Timer timer) {
        if (timer.slot == Timer.UNARMED) {
            return;
        }
        Slot slot = slot(timer.slot);
        slot.remove(timer);
        if (slot.isEmpty()) {
            slot.earliest = NEVER;
            int level = timer.slot / SLOTS;
            occupiedSlots[level] &= ~(1L << (timer.slot % SLOTS));
            if (occupiedSlots[level] == 0) {
                occupiedLevels &= ~(1 << level);
            }
        }
        timer.slot = Timer.UNARMED;
    }

    private Slot slot(int index) {
        Slot slot = slots[index];
        if (slot == null) {
            slot = new Slot();
            slots[index] = slot;
        }
        return slot;
    }
}
