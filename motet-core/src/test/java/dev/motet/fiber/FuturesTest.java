package dev.motet.fiber;

import static dev.motet.fiber.Bodies.idleThen;
import static dev.motet.fiber.Bodies.throwing;
import static dev.motet.fiber.Bodies.untilDead;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Waits.untilWaiting;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofNanos;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;

class FuturesTest {
    private final IllegalStateException error = new IllegalStateException();

    @OnBothRuntimes
    void awaitGivesTheValueOrTheFailureUnwrapped(Runner runner) {
        runner.run(() -> {
            CompletableFuture<Integer> future = new CompletableFuture<>();
            Fiber<Integer> fiber = untilWaiting(spin(() -> Futures.await(future.minimalCompletionStage())));
            Thread.ofPlatform().start(() -> future.complete(1));
            assertThat(fiber.await()).isEqualTo(1);
            assertThatThrownBy(() -> Futures.await(future.thenRun(throwing(error)::run)))
                    .isSameAs(error);
            assertThatThrownBy(() -> Futures.await(CompletableFuture.failedFuture(new IOException())))
                    .isInstanceOf(FiberFailedException.class)
                    .hasCauseInstanceOf(IOException.class);
            assertThatThrownBy(() -> Futures.awaitCallback(done -> done.cancel(false)))
                    .isInstanceOf(CancellationException.class);
        });
    }

    @OnBothRuntimes
    void waitsThatTimeOutLeaveTheFutureAsItWas(Runner runner) {
        CompletableFuture<Integer> future = new CompletableFuture<>();
        runner.run(() -> {
            for (int i = 0; i < 100; i++) {
                assertThat(moveOnAfter(ofNanos(100_000), () -> Futures.await(future)))
                        .isEmpty();
            }
        });
        assertThat(future).isNotDone();
        assertThat(future.getNumberOfDependents()).isZero();
    }

    @OnBothRuntimes
    void aCallbacksValueGoesToTheWaitOrStaysWithTheCallbackNeverBoth(Runner runner) throws Exception {
        Random random = new Random(3);
        AtomicInteger taken = new AtomicInteger();
        AtomicInteger received = new AtomicInteger();
        try (ExecutorService callbacks = Executors.newSingleThreadExecutor()) {
            runner.run(() -> {
                for (int round = 0; round < 2000; round++) {
                    received.addAndGet(moveOnAfter(
                            ofNanos(random.nextInt(60_000)),
                            0,
                            () -> Futures.<Integer>awaitCallback(
                                    done -> callbacks.execute(() -> taken.addAndGet(done.complete(1) ? 1 : 0)))));
                }
            });
        }
        assertThat(received.get()).isPositive().isEqualTo(taken.get());
    }

    @Test
    void aValueThatBeatsTheCancellationIsReturnedAndTheNextOrdinaryCallStillInterrupted() throws Exception {
        List<Object> log = new ArrayList<>();
        run(() -> {
            CancelScope scope = CancelScope.create();
            log.add(scope.run(() -> {
                log.add(Futures.<String>awaitCallback(done -> spin(() -> {
                    scope.cancel();
                    done.complete("value");
                })));
                Thread.sleep(ofDays(1));
            }));
        });
        assertThat(log).containsExactly("value", false);
    }

    @Test
    void aCancelledWaitCancelsTheCallbacksFuture() {
        AtomicReference<CompletableFuture<Object>> given = new AtomicReference<>();
        CancelScope scope = CancelScope.create();
        scope.run(() -> Futures.awaitCallback(done -> {
            given.set(done);
            scope.cancel();
        }));
        assertThat(given.get()).isCancelled();
    }

    @OnBothRuntimes
    void aFibersFutureTakesItsResultOrHandlesItsFailure(Runner runner) {
        runner.run(() -> {
            assertThat(Futures.toFuture(spin(() -> 1)).join()).isEqualTo(1);
            assertThatThrownBy(Futures.toFuture(spin(throwing(error)))::join)
                    .cause()
                    .isSameAs(error);
            Fiber<?> dead = spin(throwing(error));
            untilDead(dead);
            assertThat(Futures.toFuture(dead).exceptionNow()).isSameAs(error);
            snooze();
        });
    }

    @OnBothRuntimes
    void cancellingAFibersFutureTerminatesItAndALaterFailureGoesToTheParent(Runner runner) {
        assertThatThrownBy(() -> runner.run(() -> scope(
                        () -> Futures.toFuture(spin(idleThen(throwing(error)))).cancel(true))))
                .isSameAs(error);
    }
}
