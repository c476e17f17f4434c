package dev.motet.fiber;

import static dev.motet.effect.Effects.handlers;
import static dev.motet.effect.Effects.perform;
import static dev.motet.fiber.Bodies.idle;
import static dev.motet.fiber.Bodies.throwing;
import static dev.motet.fiber.Fibers.awaitAll;
import static dev.motet.fiber.Fibers.checkpoint;
import static dev.motet.fiber.Fibers.mapParallel;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Waits.until;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofNanos;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.effect.Effect;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.io.IOException;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class ThreadPoolTest {
    private record Ask() implements Effect<String> {}

    private final List<Object> log = new CopyOnWriteArrayList<>();
    private final ThreadPool pool = ThreadPool.withThreads(1);

    @AfterEach
    void closePool() {
        pool.close();
    }

    @OnBothRuntimes
    void aBlockRunsOnAPlatformThreadWithTheCallersHandlersWhileOtherFibersGoOn(Runner runner) {
        AtomicBoolean released = new AtomicBoolean();
        runner.run(() -> handlers().on(Ask.class, _ -> "answer").run(() -> {
            spin(() -> {
                until(() -> !log.isEmpty());
                released.set(true);
            });
            log.add(ThreadPool.shared().run(() -> {
                log.add(Thread.currentThread().isVirtual());
                while (!released.get()) {
                    Thread.yield();
                }
                return perform(new Ask());
            }));
        }));
        assertThat(log).containsExactly(false, "answer");
    }

    @Test
    void aFailureComesOutAsItIsAndTheThreadLivesOn() {
        IOException error = new IOException();
        Thread worker = pool.run(() -> Thread.currentThread());
        assertThatThrownBy(() -> pool.run(throwing(error))).isSameAs(error);
        assertThat(pool.run(() -> pool.run(() -> Thread.currentThread()))).isSameAs(worker);
    }

    @OnBothRuntimes
    void cancellingTheCallerUnwindsARunningBlockAndDropsAQueuedOne(Runner runner) {
        runner.run(() -> {
            Fiber<?> running = spin(() -> pool.run(() -> {
                try {
                    log.add("started");
                    Thread.sleep(ofDays(1));
                } finally {
                    log.add("unwound");
                }
            }));
            until(() -> !log.isEmpty());
            Fiber<?> queued = spin(() -> pool.run(() -> log.add("queued")));
            until(() -> pool.load() == 2);
            queued.terminate();
            queued.await();
            assertThat(pool.load()).isOne();
            running.terminate();
            running.await();
            log.add(pool.run(() -> "next"));
            assertThat(pool.load()).isZero();
        });
        assertThat(log).containsExactly("started", "unwound", "next");
    }

    @OnBothRuntimes
    void aComputationIsReachedAtACheckpointAndOneThatFinishesKeepsItsValue(Runner runner) {
        runner.run(() -> {
            assertThat(moveOnAfter(
                            ofMillis(5),
                            () -> pool.run(() -> {
                                while (log.isEmpty()) {
                                    checkpoint();
                                }
                            })))
                    .isFalse();
            CancelScope scope = CancelScope.create();
            assertThat(scope.run(
                            "cancelled",
                            () -> pool.run(() -> {
                                scope.cancel();
                                assertThatThrownBy(() -> Thread.sleep(ofDays(1)))
                                        .isInstanceOf(InterruptedException.class);
                                return "finished";
                            })))
                    .isEqualTo("finished");
        });
    }

    @OnBothRuntimes
    void everyBlockThatRanAnswersItsOwnCallerUnderTimeouts(Runner runner) {
        Set<Integer> ran = ConcurrentHashMap.newKeySet();
        runner.run(() -> {
            List<Integer> answers = mapParallel(
                    IntStream.range(0, 2000).boxed().toList(),
                    8,
                    n -> moveOnAfter(
                            ofNanos(n * 7919L % 300_000),
                            -1,
                            () -> pool.run(() -> {
                                ran.add(n);
                                return n;
                            })));
            assertThat(answers)
                    .isEqualTo(IntStream.range(0, 2000)
                            .mapToObj(n -> ran.contains(n) ? n : -1)
                            .toList());
        });
        assertThat(pool.load()).isZero();
    }

    @OnBothRuntimes
    void closingCancelsEveryBlockEndsTheThreadsAndRefusesMore(Runner runner) throws Exception {
        Thread worker = pool.run(() -> Thread.currentThread());
        runner.run(() -> {
            List<Fiber<Throwable>> callers = Stream.generate(() -> spin(() -> catchThrowable(() -> pool.run(idle()))))
                    .limit(3)
                    .toList();
            until(() -> pool.load() == 3);
            pool.close();
            assertThat(awaitAll(callers)).hasOnlyElementsOfType(CancellationException.class);
        });
        worker.join();
        assertThatIllegalStateException().isThrownBy(() -> pool.run(() -> {})).withMessageContaining("closed");
    }

    @Test
    void misuseIsNamedAndTheSharedPoolCannotBeClosed() {
        assertThatIllegalStateException()
                .isThrownBy(() -> pool.run(pool::close))
                .withMessageContaining("code that made it");
        assertThatIllegalArgumentException()
                .isThrownBy(() -> ThreadPool.withThreads(0))
                .withMessageContaining("1 or more");
        ThreadPool.shared().close();
        assertThat(ThreadPool.shared().run(() -> 1)).isOne();
    }
}
