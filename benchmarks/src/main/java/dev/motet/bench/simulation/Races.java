package dev.motet.bench.simulation;

import dev.motet.test.Simulation;
import java.util.Arrays;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import org.jetbrains.lincheck.Lincheck;

/**
 * Gives the same races to Motet or to Lincheck's model checker, and prints for each in how many warm attempts it is found, and
 * the median milliseconds until the tool has its report or has made all its runs.
 */
public final class Races {
    static final int MOST_RUNS = 3000;
    static final int ATTEMPTS = 9;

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

    private Races() {}

    public static void main(String[] arguments) {
        boolean motet = arguments[0].equals("Motet");
        for (Race race : Race.values()) {
            int found = 0;
            long[] micros = new long[ATTEMPTS];
            for (int attempt = -2; attempt < ATTEMPTS; attempt++) {
                long start = System.nanoTime();
                found += finds(motet, race, (attempt + 2L) * MOST_RUNS) && attempt >= 0 ? 1 : 0;
                micros[Math.max(0, attempt)] = (System.nanoTime() - start) / 1000;
            }

            Arrays.sort(micros);
            System.out.println(found + " " + micros[ATTEMPTS / 2] / 1000.0);
        }
    }

    private static boolean finds(boolean motet, Race race, long firstSeed) {
        try {
            if (motet) {
                Simulation.withSeed(firstSeed).explore(MOST_RUNS, () -> runOnce(race));
            } else {
                Lincheck.runConcurrentTest(MOST_RUNS, () -> runOnce(race));
            }
            return false;
        } catch (AssertionError found) {
            return true;
        }
    }

    private static void runOnce(Race race) {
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
