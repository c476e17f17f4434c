package dev.motet.sync;

import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.runParallel;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.shield;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofNanos;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.fiber.CancelScope;
import dev.motet.fiber.Loop;
import java.util.List;
import java.util.Queue;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

/** Workers whose steps are hit by seeded timeouts and by each other's cancellations. */
@ParameterizedClass
@EnumSource(StressTest.Layout.class)
class StressTest {
    enum Layout {
        ONE_LOOP,
        TWO_LOOPS,
        PARALLEL,
        THREADS
    }

    private interface Step {
        void run(int id, Random random);
    }

    private static final int WORKERS = 6;
    private static final int STEPS = 600;

    private final Layout layout;
    private final AtomicReferenceArray<CancelScope> scopes = new AtomicReferenceArray<>(WORKERS);
    private final AtomicInteger cancelled = new AtomicInteger();
    private final AtomicInteger finished = new AtomicInteger();

    StressTest(Layout layout) {
        this.layout = layout;
    }

    private void stress(Step step) throws Exception {
        switch (layout) {
            case ONE_LOOP -> run(() -> spinWorkers(step, null));
            case PARALLEL -> runParallel(() -> spinWorkers(step, null));
            case TWO_LOOPS -> {
                try (Loop other = Loop.start()) {
                    run(() -> spinWorkers(step, other));
                }
            }
            case THREADS -> {
                try (ExecutorService threads = Executors.newFixedThreadPool(WORKERS)) {
                    for (Future<?> worker : IntStream.range(0, WORKERS)
                            .mapToObj(number -> threads.submit(() -> work(number, step)))
                            .toList()) {
                        worker.get();
                    }
                }
            }
        }
        assertThat(cancelled).hasPositiveValue();
        assertThat(finished).hasPositiveValue();
    }

    private void spinWorkers(Step step, Loop other) {
        scope(() -> IntStream.range(0, WORKERS).forEach(number -> {
            if (other != null && number % 2 == 0) {
                other.spin(() -> work(number, step));
            } else {
                spin(() -> work(number, step));
            }
        }));
    }

    private void work(int number, Step step) {
        Random random = new Random(number);
        for (int i = 0; i < STEPS; i++) {
            int id = number * STEPS + i;
            CancelScope scope = CancelScope.after(ofNanos(random.nextInt(300_000)));
            scopes.set(number, scope);
            CancelScope victim = scopes.get(random.nextInt(WORKERS));
            if (victim != null && random.nextInt(4) == 0) {
                victim.cancel();
            }
            (scope.run(() -> step.run(id, random)) ? finished : cancelled).incrementAndGet();
        }
    }

    @Test
    void selectsSendsAndReceivesMoveEachItemOnce() throws Exception {
        List<Channel<Integer>> channels = List.of(Channel.rendezvous(), Channel.rendezvous(), Channel.buffered(2));
        Queue<Integer> sent = new ConcurrentLinkedQueue<>();
        Queue<Integer> received = new ConcurrentLinkedQueue<>();
        stress((id, random) -> {
            Supplier<Channel<Integer>> any = () -> channels.get(random.nextInt(channels.size()));
            switch (random.nextInt(4)) {
                case 0 -> {
                    any.get().send(id);
                    sent.add(id);
                }
                case 1 -> received.add(any.get().receive());
                default ->
                    new Select<Boolean>()
                            .onSend(any.get(), id, () -> sent.add(id))
                            .onReceive(any.get(), received::add)
                            .onSend(any.get(), id, () -> sent.add(id))
                            .onReceive(any.get(), received::add)
                            .onTimeout(ofNanos(random.nextInt(200_000)), () -> false)
                            .await();
            }
        });
        for (Channel<Integer> channel : channels) {
            received.addAll(channel.drain());
            assertThat(channel.state.senders.isEmpty() && channel.state.receivers.isEmpty())
                    .isTrue();
        }
        assertThat(received.stream().sorted().toList())
                .isNotEmpty()
                .doesNotHaveDuplicates()
                .isEqualTo(sent.stream().sorted().toList());
    }

    @Test
    void permitsAreNeitherLostNorDoubled() throws Exception {
        Semaphore semaphore = new Semaphore(3);
        AtomicInteger held = new AtomicInteger();
        stress((id, random) -> {
            int permits = 1 + random.nextInt(3);
            semaphore.acquire(permits);
            try {
                assertThat(held.addAndGet(permits)).isLessThanOrEqualTo(3);
                snooze();
            } finally {
                held.addAndGet(-permits);
                semaphore.release(permits);
            }
        });
        assertThat(semaphore.tryAcquire(3)).isTrue();
        assertThat(semaphore.available()).isZero();
    }

    @Test
    void aMutexExcludesAndNoSignalWakesTwo() throws Exception {
        Mutex mutex = Mutex.create();
        Condition condition = mutex.newCondition();
        AtomicInteger inside = new AtomicInteger();
        AtomicInteger unspent = new AtomicInteger();
        stress((id, random) -> mutex.withLock(() -> {
            if (random.nextInt(3) == 0) {
                condition.await();
                assertThat(unspent.decrementAndGet()).isNotNegative();
            } else if (random.nextInt(4) == 0) {
                unspent.incrementAndGet();
                condition.signal();
            }
            try {
                assertThat(inside.incrementAndGet()).isOne();
                snooze();
            } finally {
                inside.decrementAndGet();
            }
        }));
        assertThat(mutex.isLocked()).isFalse();
    }

    @Test
    void aPoolKeepsItsLimitAndDisposesOfEverythingOnce() throws Exception {
        Set<AtomicBoolean> live = ConcurrentHashMap.newKeySet();
        Pool<AtomicBoolean> pool = Pool.of(3, () -> {
                    snooze();
                    AtomicBoolean lent = new AtomicBoolean();
                    live.add(lent);
                    assertThat(live.size()).isLessThanOrEqualTo(3);
                    return lent;
                })
                .checkWith(lent -> {
                    snooze();
                    return true;
                })
                .disposeWith(lent -> assertThat(live.remove(lent)).isTrue());
        stress((id, random) -> pool.use(lent -> {
            assertThat(lent.getAndSet(true)).isFalse();
            try {
                if (random.nextInt(8) == 0) {
                    pool.discard();
                }
                snooze();
            } finally {
                lent.set(false);
            }
        }));
        assertThat(List.of(pool.size(), pool.available())).containsOnly(live.size());
        pool.close();
        assertThat(live).isEmpty();
    }

    @Test
    void aCallToAnActorThatKeepsDyingGetsItsOwnAnswerOrAnError() throws Exception {
        record Echo(int id, Reply<Integer> reply) {}
        Mailbox<Echo> mailbox = Mailbox.bounded(2);
        AtomicInteger answered = new AtomicInteger();
        try (Loop loop = Loop.start()) {
            loop.spin(() -> {
                Random random = new Random(0);
                while (true) {
                    mailbox.spin(() -> {
                                for (Echo echo = mailbox.receive(); random.nextInt(10) > 0; echo = mailbox.receive()) {
                                    echo.reply.send(echo.id);
                                }
                            })
                            .await();
                }
            });
            // Shielded, so that only an answer or a refusal can end the call.
            stress((id, random) -> {
                try {
                    assertThat(shield(() -> mailbox.<Integer>call(reply -> new Echo(id, reply))))
                            .isEqualTo(id);
                    answered.incrementAndGet();
                } catch (NoReceiverException e) {
                    assertThat(e).hasMessageContaining("ended");
                }
                snooze();
            });
        }
        assertThat(answered).hasPositiveValue();
    }
}
