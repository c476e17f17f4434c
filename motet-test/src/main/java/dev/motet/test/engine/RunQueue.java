package dev.motet.test.engine;

import org.jspecify.annotations.Nullable;

/**
 * The queue that decides which contender runs next. Each one that arrives is delayed by a number of turns that the seed picks for
 * that arrival. With no delays the queue is first come, first served, which is what a shrunk run comes down to.
 */
final class RunQueue {
    /** Ranks count turns in fractions, so that delays seldom tie. */
    private static final int FRACTION_BITS = 16;

    /** Bugs that need one strand to lag far behind are rare under a fair choice, so some wait this many times as long. */
    private static final int SLOW_STRAND_FACTOR = 16;

    /** As many operations as a real loop lets a fiber do in a turn. */
    private static final int DEFAULT_BUDGET = 256;

    private final RankedHeap queue = new RankedHeap();
    private final Choices choices;
    private final boolean hasSlowStrands;
    private final int longestDelay;
    private final int budgetBound;
    private final int countdownScales;

    /** The rank of the last to be taken. */
    private long front;

    RunQueue(Choices choices) {
        this.choices = choices;
        SeededRandom style = choices.data("style of schedule");
        this.hasSlowStrands = style.oneIn(2);
        this.longestDelay = 2 << (2 * style.pick(3));
        this.budgetBound = 2 << (2 * style.pick(3));
        this.countdownScales = 4 + 4 * style.pick(3);
    }

    void add(Contender contender) {
        contender.turns++;
        long bits = choices.ofSwitch(contender.number, 2 * contender.turns - 1);
        boolean slow = hasSlowStrands && contender.number > 0 && (choices.ofStrand(contender.number) & 3) == 0;
        long delay = (bits >>> (Long.SIZE - FRACTION_BITS))
                * (longestDelay + queue.size())
                * (slow ? SLOW_STRAND_FACTOR : 1);
        if ((bits & 6) != 0 && contender instanceof SimulatedStrand strand && strand.interruption != null) {
            delay += (long) (longestDelay + queue.size()) << FRACTION_BITS; // or it would often go straight on
        }
        contender.delayed = bits != 0;
        contender.turnBits = contender.number == 0 ? 0 : choices.ofSwitch(contender.number, 2 * contender.turns);
        insert(contender, front + delay);
    }

    /** Queues a contender that makes no choice, or has made it already. */
    void addPlainly(Contender contender) {
        insert(contender, front);
    }

    /** Queues a contender ahead of all others, without moving them. */
    void addFirst(Contender contender) {
        insert(contender, front - 1);
    }

    private void insert(Contender contender, long rank) {
        contender.queued = true;
        queue.add(contender, rank);
        if (contender instanceof SimulatedStrand strand) {
            strand.queuedOn = strand.home;
            strand.home.queuedStrands++;
        }
    }

    /** It stays marked as queued until it is given its turn. */
    @Nullable
    Contender poll() {
        if (isEmpty()) {
            return null;
        }
        front = Math.max(front, queue.lowestRank());
        Contender next = queue.removeLowest();
        if (next instanceof SimulatedStrand strand) {
            strand.queuedOn.queuedStrands--;
        }
        return next;
    }

    boolean isEmpty() {
        return queue.size() == 0;
    }

    /** Whether anything waits for a turn that is not of the loop {@code home}. */
    boolean hasRivalOf(SimulatedScheduler home) {
        return queue.size() > home.queuedStrands;
    }

    /** How many ready waits a strand may pass before one switches. A real loop may switch at any, so all are tried. */
    int budget(long turnBits) {
        return turnBits == 0 ? DEFAULT_BUDGET : (int) (turnBits >>> 8) & (budgetBound - 1);
    }

    /** How many preemption points a strand may pass before it is preempted. */
    int countdown(long turnBits) {
        int scale = (int) ((turnBits >>> 16) & 0xff) % countdownScales;
        return turnBits == 0 ? Integer.MAX_VALUE : (int) (turnBits >>> 24) & ((2 << scale) - 1);
    }
}
