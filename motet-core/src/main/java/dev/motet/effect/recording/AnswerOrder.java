package dev.motet.effect.recording;

import dev.motet.effect.recording.Transcript.Exchange;
import dev.motet.fiber.Fibers;
import dev.motet.kernel.Wait;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.TreeMap;
import java.util.TreeSet;

/**
 * The gate that makes a replay's answers come in the order in which they were recorded. Its monitor covers the fields.
 *
 * <p>Only an effect that overlapped others is held back, since only that is known to have let other fibers run. Code
 * that has changed, or that follows the clock, may never perform an effect that is waited for. So once no effect has
 * been answered for a second, the order is given up.
 */
final class AnswerOrder {
    private static final Duration STALL_TIMEOUT = Duration.ofSeconds(1);

    /**
     * How many turns other fibers get before the next answer. That lets the last answer pass through a few fibers
     * first, as it had time to in the recorded run.
     */
    private static final int TURNS_BETWEEN_ANSWERS = 8;

    /** The numbers of the exchanges that have yet to be answered. Empty once the order has been given up. */
    private final NavigableSet<Integer> due = new TreeSet<>();

    private final Map<Integer, Wait<Boolean>> held = new TreeMap<>();

    /** Expects an answer to each exchange, except those that were cancelled. */
    AnswerOrder(List<Exchange> exchanges) {
        exchanges.stream()
                .filter(exchange -> exchange.outcome() != Transcript.CANCELLED)
                .forEach(exchange -> due.add(exchange.number()));
    }

    /**
     * Waits until the earlier exchanges have been answered. The wait is shielded: the recorded effect got its answer,
     * so this one must not be cancelled before it gets the same.
     */
    void awaitTurnOf(Exchange exchange) {
        if (exchange.overlapped() && exchange.outcome() != Transcript.CANCELLED) {
            Fibers.shield(() -> {
                awaitEarlier(exchange.number());
                for (int i = 0; i < TURNS_BETWEEN_ANSWERS; i++) {
                    Fibers.snooze();
                }
            });
        }
        pass(exchange.number());
    }

    private void awaitEarlier(int number) {
        for (int firstDue = -1; ; ) {
            Wait<Boolean> turn = new Wait<>("its turn in a replay");
            synchronized (this) {
                if (!due.isEmpty() && due.first() == firstDue) {
                    giveUp();
                }
                if (due.isEmpty() || due.first() == number) {
                    return;
                }
                firstDue = due.first();
                held.put(number, turn);
            }
            turn.await(STALL_TIMEOUT, false);
        }
    }

    private synchronized void pass(int number) {
        due.remove(number);
        held.remove(number);
        Wait<Boolean> next = due.isEmpty() ? null : held.remove(due.first());
        if (next != null) {
            next.wake(true);
        }
    }

    /** From now on each effect is answered at once. */
    synchronized void giveUp() {
        due.clear();
        held.values().forEach(turn -> turn.wake(true));
        held.clear();
    }
}
