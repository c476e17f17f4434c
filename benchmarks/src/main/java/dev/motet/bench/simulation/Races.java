package dev.motet.bench.simulation;

import dev.motet.test.Simulation;
import java.util.Arrays;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import org.jetbrains.lincheck.Lincheck;

/**
 * Gives the same races to Motet or to Lincheck's model checker, and prints for each the runs until it is found, or 0 if
 * it is not, and the milliseconds until the tool has its report. Both are the median of some warm attempts.
 */
public final class Races {
    static final int MOST_RUNS = 3000;
    private static final int ATTEMPTS = 9;

    /** Two threads, and a check of what they have left. */
    enum Race {
        LOST_UPDATE("a lost update on an atomic"),
        CHECK_THEN_ACT("check, then act, on a concurrent map"),
        LOCK_ORDER("two monitors in either order"),
        THREE_SWITCHES("an order that needs three switches"),
        PLAIN_FIELD("a lost update on a plain field"),
        NONE("a correct counter");

        final String words;

        Race(String words) {
            this.words = words;
        }
    }

    private static final class Shared {
        final AtomicInteger atomic = new AtomicInteger();
        final ConcurrentHashMap<String, Integer> map = new ConcurrentHashMap<>();
        final AtomicInteger turns = new AtomicInteger();
        int plain;
    }

    private static int started;
    private static int passed;
    private static int firstFailure;

    private Races() {}

    public static void main(String[] arguments) {
        boolean motet = arguments[0].equals("Motet");
        for (Race race : Race.values()) {
            long[] runs = new long[ATTEMPTS];
            long[] micros = new long[ATTEMPTS];
            for (int attempt = -2; attempt < ATTEMPTS; attempt++) {
                long start = System.nanoTime();
                runs[Math.max(0, attempt)] = search(motet, race, (attempt + 2L) * MOST_RUNS);
                micros[Math.max(0, attempt)] = (System.nanoTime() - start) / 1000;
            }
            Arrays.sort(runs);
            Arrays.sort(micros);
            System.out.println(runs[ATTEMPTS / 2] + " " + micros[ATTEMPTS / 2] / 1000.0);
        }
    }

    private static int search(boolean motet, Race race, long firstSeed) {
        started = 0;
        passed = 0;
        firstFailure = 0;
        try {
            if (motet) {
                Simulation.withSeed(firstSeed).explore(MOST_RUNS, () -> counted(race));
            } else {
                Lincheck.runConcurrentTest(MOST_RUNS, () -> counted(race));
            }
            return 0;
        } catch (AssertionError found) {
            return firstFailure == 0 ? started : firstFailure;
        }
    }

    private static void counted(Race race) {
        if (firstFailure == 0 && passed < started) {
            firstFailure = started;
        }
        started++;
        Shared shared = new Shared();
        Thread one = new Thread(() -> play(race, shared, true));
        Thread other = new Thread(() -> play(race, shared, false));
        one.start();
        other.start();
        try {
            one.join();
            other.join();
        } catch (InterruptedException e) {
            throw new IllegalStateException(e);
        }
        if (shared.atomic.get() + shared.plain != (race == Race.CHECK_THEN_ACT ? 1 : 2)) {
            throw new IllegalStateException(race.words);
        }
        passed++;
    }

    private static void play(Race race, Shared shared, boolean first) {
        switch (race) {
            case LOST_UPDATE -> shared.atomic.set(shared.atomic.get() + 1);
            case CHECK_THEN_ACT -> {
                if (!shared.map.containsKey("key")) {
                    shared.map.put("key", shared.atomic.incrementAndGet());
                }
            }
            case LOCK_ORDER -> {
                synchronized (first ? shared : shared.map) {
                    synchronized (first ? shared.map : shared) {
                        shared.plain++;
                    }
                }
            }
            case THREE_SWITCHES -> {
                // The count reaches 4 only if the two take strict turns.
                int step = first ? 0 : 1;
                shared.turns.compareAndSet(step, step + 1);
                shared.turns.compareAndSet(step + 2, step + 3);
                shared.atomic.addAndGet(shared.turns.get() == 4 ? 0 : 1);
            }
            case PLAIN_FIELD -> shared.plain++;
            case NONE -> shared.atomic.incrementAndGet();
        }
    }
}
