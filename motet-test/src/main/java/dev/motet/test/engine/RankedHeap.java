package dev.motet.test.engine;

import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A priority queue of contenders: lowest rank first, and in order of arrival within a rank. It is the hottest part of the engine,
 * so it sifts numbers only: a {@code PriorityQueue} pays for a call and the collector's barrier at each level.
 */
final class RankedHeap {
    private static final int INITIAL_CAPACITY = 16;

    /** The heap: each entry's rank, and its arrival in the high half of a number whose low half is its slot. */
    private long[] ranks = new long[INITIAL_CAPACITY];

    private long[] tickets = new long[INITIAL_CAPACITY];

    /** Invariant: the slots that are free are those in the low halves of the tickets from {@code size} to {@code slotsMade}. */
    private @Nullable Contender[] slots = new Contender[INITIAL_CAPACITY];

    private int slotsMade;
    private int size;
    private long arrivals;

    int size() {
        return size;
    }

    void add(Contender contender, long rank) {
        if (size == ranks.length) {
            ranks = Arrays.copyOf(ranks, 2 * size);
            tickets = Arrays.copyOf(tickets, 2 * size);
            slots = Arrays.copyOf(slots, 2 * size);
        }
        int slot = size < slotsMade ? (int) tickets[size] : slotsMade++;
        slots[slot] = contender;
        int at = size++;
        for (int above = (at - 1) / 2; at > 0 && rank < ranks[above]; above = (at - 1) / 2) {
            at = move(above, at);
        }
        ranks[at] = rank;
        tickets[at] = arrivals++ << 32 | slot;
    }

    /** Only if it is not empty. */
    long lowestRank() {
        return ranks[0];
    }

    /** Only if it is not empty. */
    Contender removeLowest() {
        int slot = (int) tickets[0];
        int last = --size;
        int at = 0;
        for (int below = 1; below < last; below = 2 * at + 1) {
            int lower = below + 1 < last && precedes(below + 1, below) ? below + 1 : below;
            if (precedes(last, lower)) {
                break;
            }
            at = move(lower, at);
        }
        move(last, at);
        tickets[last] = slot;
        return Objects.requireNonNull(slots[slot]);
    }

    /** Arrivals are compared by their difference, so that they may wrap round. */
    private boolean precedes(int one, int other) {
        return ranks[one] < ranks[other] || (ranks[one] == ranks[other] && tickets[one] - tickets[other] < 0);
    }

    /** Returns the place that has become free. */
    private int move(int from, int to) {
        ranks[to] = ranks[from];
        tickets[to] = tickets[from];
        return from;
    }
}
