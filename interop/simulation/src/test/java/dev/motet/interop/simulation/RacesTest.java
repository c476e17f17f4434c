package dev.motet.interop.simulation;

import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.spin;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.motet.fiber.Action;
import dev.motet.test.Simulation;
import dev.motet.test.SimulationFailure;
import dev.motet.test.SimulationFailure.Kind;
import java.net.ServerSocket;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executors;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class RacesTest {
    private static class Account {
        volatile int visits;
        private int balance = 100;

        synchronized int balance() {
            return balance;
        }

        synchronized void take(int amount) {
            balance -= amount;
        }
    }

    private static void twice(Action<?> action) throws InterruptedException {
        ThreadIdioms.together(action, action);
    }

    private static void lostUpdate() throws InterruptedException {
        AtomicInteger count = new AtomicInteger();
        twice(() -> count.set(count.get() + 1));
        assertEquals(2, count.get());
    }

    @Test
    void aLostUpdateIsShrunkToOneSwitchAndReplays() {
        SimulationFailure failure = Failures.of(Kind.ERROR, RacesTest::lostUpdate);
        assertThat(failure.getMessage())
                .contains("It was shrunk to 1 switch.", "It repeats alone", "mvn test -Dtest='RacesTest#aLostUpdate")
                .containsPattern("late or end early:\n.*thread Thread-\\d is preempted \\(RacesTest.java:\\d+\\)\n\n");
        assertThat(Failures.replay(failure, Simulation.withSeed(0), RacesTest::lostUpdate)
                        .getMessage())
                .endsWith(failure.getMessage().substring(failure.getMessage().indexOf("The last events")));
    }

    @Test
    @SuppressWarnings("NonAtomicVolatileUpdate") // the bug
    void threadsAreSwitchedAtVolatileFields() {
        Failures.of(Kind.ERROR, () -> {
            Account account = new Account();
            twice(() -> account.visits++);
            assertEquals(2, account.visits);
        });
    }

    @Test
    void andBetweenSynchronizedCalls() {
        Failures.of(Kind.ERROR, () -> {
            Account account = new Account();
            twice(() -> account.take(account.balance() >= 80 ? 80 : 0));
            assertEquals(20, account.balance());
        });
    }

    @Test
    void andAtAConcurrentMapBehindAPlainInterface() {
        Failures.of(Kind.ERROR, () -> {
            Map<String, Integer> counts = new ConcurrentHashMap<>();
            twice(() -> counts.put("key", counts.getOrDefault("key", 0) + 1));
            assertEquals(2, counts.get("key"));
        });
    }

    @Test
    void aDeadlockOfAMonitorAndALockNamesBothHolders() {
        SimulationFailure failure = Failures.of(Kind.DEADLOCK, () -> {
            Account monitor = new Account();
            Lock lock = new ReentrantLock();
            ThreadIdioms.together(
                    () -> {
                        synchronized (monitor) {
                            locked(lock, () -> {});
                        }
                    },
                    () -> locked(lock, monitor::balance));
        });
        assertThat(failure.getMessage())
                .contains("thread Thread-0 wants a lock that is held by thread Thread-1")
                .containsPattern("Thread-1 wants the monitor of a \\S+Account that is held by thread Thread-0");
    }

    private static void locked(Lock lock, Runnable task) {
        lock.lock();
        try {
            task.run();
        } finally {
            lock.unlock();
        }
    }

    @Test
    void fibersOfOneLoopAreNotSwitchedEvenBesideAThread() {
        Simulation.withSeed(1).explore(300, () -> {
            AtomicInteger count = new AtomicInteger();
            AtomicInteger noise = new AtomicInteger();
            Thread.ofPlatform().start(() -> IntStream.range(0, 20).forEach(_ -> noise.incrementAndGet()));
            scope(() -> IntStream.range(0, 5).forEach(_ -> spin(() -> count.set(count.get() + 1))));
            assertEquals(5, count.get());
        });
    }

    @Test
    void butAFiberRacesWithAThread() {
        Failures.of(Kind.ERROR, () -> {
            AtomicInteger count = new AtomicInteger();
            Thread thread = Thread.ofVirtual().start(count::incrementAndGet);
            count.set(count.get() + 1);
            thread.join();
            assertEquals(2, count.get());
        });
    }

    @Test
    void whatAThreadThrowsFailsTheRun() {
        SimulationFailure failure = Failures.of(Kind.ERROR, () -> {
            Executors.newSingleThreadExecutor().execute(() -> {
                throw new IllegalStateException("lost");
            });
            Thread.sleep(1);
        });
        assertThat(failure).hasMessageContaining("thread pool-1-thread-1 threw").hasRootCauseMessage("lost");
    }

    @Test
    void theThreadsThatAreLeftEndWithTheRunAndGiveUpTheirLocks() {
        Lock outlivesRuns = new ReentrantLock();
        AtomicInteger unwound = new AtomicInteger();
        Simulation.withSeed(1).explore(20, () -> {
            for (Action<?> wait : List.<Action<?>>of(
                    () -> locked(outlivesRuns, new CompletableFuture<>()::join),
                    new LinkedBlockingQueue<>()::take,
                    () -> new ServerSocket(0).accept())) {
                Thread.ofPlatform().start(() -> {
                    try {
                        ThreadIdioms.task(wait).run();
                    } finally {
                        unwound.incrementAndGet();
                    }
                });
            }
            Thread.sleep(1);
        });
        assertEquals(3 * 21, unwound.get());
        assertTrue(outlivesRuns.tryLock());
    }

    @Test
    void runsOnAllCoresWaitOutEachOthersLocksAndReportTheFirstSeed() {
        Object monitor = new Object();
        Lock lock = new ReentrantLock();
        int[] runs = new int[2];
        Simulation.withSeed(1).parallel().explore(1000, () -> {
            synchronized (monitor) {
                runs[0]++;
            }
            locked(lock, () -> runs[1]++);
        });
        assertArrayEquals(new int[] {1010, 1010}, runs);
        assertEquals(
                Failures.of(Kind.ERROR, RacesTest::lostUpdate).seed(),
                Failures.of(Kind.ERROR, Simulation.withSeed(1).parallel(), 300, RacesTest::lostUpdate)
                        .seed());
    }
}
