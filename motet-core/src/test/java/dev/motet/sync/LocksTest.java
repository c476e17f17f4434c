package dev.motet.sync;

import static dev.motet.fiber.Fibers.awaitAll;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Waits.untilWaiting;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.fiber.Fiber;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class LocksTest {
    private final Mutex mutex = Mutex.create();
    private final Condition condition = mutex.newCondition();
    private final List<String> log = new CopyOnWriteArrayList<>();

    private Fiber<Void> holder(String name) {
        return untilWaiting(spin(() -> mutex.withLock(() -> {
            log.add("in" + name);
            snooze();
            log.add("out" + name);
        })));
    }

    private Fiber<Boolean> sleeper() {
        return untilWaiting(spin(() -> mutex.withLock(() -> condition.await(ofDays(1)))));
    }

    @OnBothRuntimes
    void holdersTakeTurnsInOrderAndATerminatedWaiterIsSkipped(Runner runner) {
        runner.run(() -> {
            mutex.lock();
            List<Fiber<Void>> holders =
                    Stream.of("1", "2", "3", "4").map(this::holder).toList();
            holders.get(1).terminate();
            mutex.unlock();
            awaitAll(holders);
            assertThat(log).containsExactly("in1", "out1", "in3", "out3", "in4", "out4");
        });
    }

    @Test
    void aWaiterCancelledJustAfterTheUnlockPassesTheLockOn() {
        run(() -> {
            mutex.lock();
            Fiber<Void> b = holder("B");
            Fiber<Void> c = holder("C");
            mutex.unlock();
            b.terminate();
            c.await();
            assertThat(log).containsExactly("inB", "inC", "outC");
        });
    }

    @Test
    void withLockNestsAndReleasesOnAnError() {
        assertThatIOException()
                .isThrownBy(() -> mutex.withLock(() -> {
                    assertThat(mutex.withLock(() -> mutex.isHeldByCaller())).isTrue();
                    assertThat(mutex.isLocked()).isTrue();
                    throw new IOException();
                }));
        assertThat(mutex.isLocked()).isFalse();
    }

    @OnBothRuntimes
    void misuseNamesTheOwnerAndTheRemedy(Runner runner) {
        runner.run(() -> {
            assertThatIllegalStateException().isThrownBy(condition::await).withMessageContaining("Lock it first");
            mutex.lock();
            assertThat(mutex.tryLock()).isFalse();
            assertThatIllegalStateException().isThrownBy(mutex::lock).withMessageContaining("Mutex.reentrant()");
            assertThat(spin(() -> catchThrowable(mutex::unlock)).await()).hasMessageContaining("Fiber[main] does");
            assertThatIllegalArgumentException().isThrownBy(() -> condition.await(ofMillis(-1)));
            assertThat(mutex.isHeldByCaller()).isTrue();
        });
    }

    @OnBothRuntimes
    void aFiberThatDiesWithTheLockFreesThoseAlreadyWaiting(Runner runner) {
        runner.run(() -> {
            Fiber<Void> owner = untilWaiting(spin(() -> {
                mutex.lock();
                sleepForever();
            }));
            Fiber<Void> next = holder("1");
            owner.terminate();
            next.await();
            assertThat(log).containsExactly("in1", "out1");
        });
    }

    @Test
    void theLockOfADeadThreadIsReclaimed() throws InterruptedException {
        Thread.ofPlatform().start(mutex::lock).join();
        assertThat(mutex.isLocked()).isTrue();
        mutex.lock();
        assertThat(mutex.isHeldByCaller()).isTrue();
    }

    @Test
    void aReentrantMutexCountsEntriesAcrossAConditionWait() {
        Mutex counting = Mutex.reentrant();
        counting.lock();
        counting.lock();
        assertThat(counting.tryLock()).isTrue();
        assertThat(counting.newCondition().await(ofMillis(1))).isFalse();
        counting.unlock();
        counting.unlock();
        assertThat(counting.isLocked()).isTrue();
        counting.unlock();
        assertThatIllegalStateException().isThrownBy(counting::unlock).withMessageContaining("nobody");
    }

    @OnBothRuntimes
    void signalWakesTheOldestLiveWaiterAndSignalAllTheRest(Runner runner) {
        runner.run(() -> {
            condition.signal();
            assertThat(mutex.withLock(() -> condition.await(ofMillis(1)))).isFalse();
            List<Fiber<Boolean>> sleepers =
                    Stream.generate(this::sleeper).limit(4).toList();
            sleepers.getFirst().stop(false);
            condition.signal();
            assertThat(sleepers.get(1).await()).isTrue();
            assertThat(sleepers.get(2).isAlive()).isTrue();
            condition.signalAll();
            assertThat(awaitAll(sleepers)).containsExactly(false, true, true, true);
        });
    }

    @OnBothRuntimes
    void aCancelledConditionWaitTakesTheLockBackFirst(Runner runner) {
        runner.run(() -> {
            Fiber<Void> sleeper = untilWaiting(spin(() -> mutex.withLock(() -> {
                try {
                    condition.await();
                } finally {
                    log.add("held " + mutex.isHeldByCaller());
                }
            })));
            mutex.withLock(() -> {
                sleeper.terminate();
                untilWaiting(sleeper);
                log.add("unlocking");
            });
            sleeper.await();
            assertThat(log).containsExactly("unlocking", "held true");
        });
    }

    @OnBothRuntimes
    void aLargeRequestHoldsBackSmallOnesUntilItIsCancelled(Runner runner) {
        runner.run(() -> {
            Semaphore semaphore = new Semaphore(2);
            Fiber<Void> large = untilWaiting(spin(() -> semaphore.acquire(3)));
            Fiber<Void> small = untilWaiting(spin(() -> semaphore.acquire()));
            assertThat(semaphore.tryAcquire()).isFalse();
            assertThat(semaphore.waiting()).isEqualTo(2);
            large.terminate();
            small.await();
            assertThat(semaphore.available()).isOne();
        });
    }

    @Test
    void aSemaphoreRefusesSenselessCounts() {
        assertThatIllegalArgumentException().isThrownBy(() -> new Semaphore(-1));
        assertThatIllegalArgumentException().isThrownBy(() -> new Semaphore(1).acquire(0));
        assertThatIllegalStateException().isThrownBy(new Semaphore(Integer.MAX_VALUE)::release);
    }

    @OnBothRuntimes
    void anEventKeepsTheFirstSignalRearmsAndServesOneWaiter(Runner runner) {
        runner.run(() -> {
            Event<Integer> event = new Event<>();
            event.signal(1);
            event.signal(2);
            assertThat(event.await()).isOne();
            assertThat(event.isSignalled()).isFalse();
            assertThat(moveOnAfter(ofMillis(1), () -> event.await())).isEmpty();
            Fiber<Integer> waiter = untilWaiting(spin(() -> event.await()));
            assertThatIllegalStateException().isThrownBy(event::await).withMessageContaining("one at a time");
            Thread.ofPlatform().start(() -> event.signal(3));
            assertThat(waiter.await()).isEqualTo(3);
        });
    }
}
