package dev.motet.effect;

import static dev.motet.effect.Effects.handlers;
import static dev.motet.effect.Effects.perform;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.shield;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.fiber.CancelScope;
import dev.motet.fiber.Fiber;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.ReentrantLock;
import org.junit.jupiter.api.Test;

class ContinuationTest {
    record Ask() implements Effect<Integer> {}

    record Other() implements Effect<Integer> {}

    private final List<Continuation<Integer, Integer>> kept = new ArrayList<>();
    private final List<String> trace = new CopyOnWriteArrayList<>();

    private final Control<Integer> keeping = asking((ask, rest) -> {
        kept.add(rest.keep());
        return -1;
    });

    private static Control<Integer> asking(Control.Suspending<Ask, Integer, Integer> handler) {
        return Effects.<Integer>control().suspendOn(Ask.class, handler);
    }

    private int askInTry() {
        try {
            return perform(new Ask());
        } finally {
            trace.add("finally");
        }
    }

    @Test
    void aHandlerGetsTheResultOfTheRestWhichItAlsoHandles() {
        assertThat(asking((ask, rest) -> 10 * rest.resume(2)).run(() -> perform(new Ask()) + perform(new Ask())))
                .isEqualTo(400);
    }

    @OnBothRuntimes
    void aKeptContinuationIsResumedLaterByAnotherFiberUnderItsHandlers(Runner runner) {
        runner.run(() -> {
            assertThat(keeping.run(() -> perform(new Ask()) + perform(new Other())))
                    .isEqualTo(-1);
            Handlers other = handlers().on(Other.class, effect -> 100);
            assertThat(spin(() -> other.run(() -> kept.getFirst().resume(1))).await())
                    .isEqualTo(101);
            assertThatIllegalStateException()
                    .isThrownBy(() -> kept.getFirst().resume(2))
                    .withMessageContainingAll("already been resumed", "replayOn");
        });
    }

    @Test
    void anErrorCanBeRaisedAtThePerform() {
        IOException error = new IOException("no");
        int result = asking((ask, rest) -> rest.raise(error)).run(() -> {
            assertThatThrownBy(() -> perform(new Ask()))
                    .isInstanceOf(EffectFailedException.class)
                    .hasCause(error);
            return 5;
        });
        assertThat(result).isEqualTo(5);
    }

    @Test
    void theBodysCheckedExceptionKeepsItsTypeAndAHandlersIsWrapped() {
        assertThatIOException()
                .isThrownBy(() -> asking((ask, rest) -> rest.resume(1)).run(() -> {
                    throw new IOException("" + perform(new Ask()));
                }));
        assertThatThrownBy(() -> asking((ask, rest) -> {
                            throw new IOException("handler");
                        })
                        .run(this::askInTry))
                .isInstanceOf(EffectFailedException.class);
        assertThat(trace).containsExactly("finally");
    }

    @Test
    void aDroppedContinuationIsUnwoundBeforeTheRunReturnsAndReleasesItsLock() {
        ReentrantLock lock = new ReentrantLock();
        int result = asking((ask, rest) -> kept.add(rest) && lock.isLocked() ? 7 : 0)
                .run(() -> {
                    lock.lock();
                    try {
                        return perform(new Ask());
                    } finally {
                        lock.unlock();
                    }
                });
        assertThat(result).isEqualTo(7);
        assertThat(lock.isLocked()).isFalse();
        assertThatIllegalStateException()
                .isThrownBy(() -> kept.getFirst().resume(1))
                .withMessageContaining("keep()");
    }

    @Test
    void aKeptContinuationCanBeClosed() {
        keeping.run(this::askInTry);
        assertThat(trace).isEmpty();
        kept.getFirst().close();
        assertThat(trace).containsExactly("finally");
        assertThatIllegalStateException()
                .isThrownBy(() -> kept.getFirst().resume(1))
                .withMessageContaining("closed");
    }

    private Thread keepAndForget() {
        List<Object> store = new ArrayList<>();
        AtomicReference<Thread> thread = new AtomicReference<>();
        asking((ask, rest) -> store.add(rest.keep()) ? 0 : 1).run(() -> {
            thread.set(Thread.currentThread());
            return askInTry();
        });
        return thread.get();
    }

    @Test
    void aKeptContinuationThatOnlyItsHandlerRefersToIsCollected() throws InterruptedException {
        Thread thread = keepAndForget();
        do {
            System.gc();
        } while (!thread.join(ofMillis(100)));
        assertThat(trace).containsExactly("finally");
    }

    @OnBothRuntimes
    void theBodyMaySleepDoIoAndKeepAScopeOpen(Runner runner) throws Exception {
        runner.run(() -> {
            try (ServerSocket server = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
                    Socket client = new Socket(server.getInetAddress(), server.getLocalPort());
                    Socket accepted = server.accept()) {
                int sum = asking((ask, rest) -> {
                            client.getOutputStream().write(4);
                            return rest.resume(1);
                        })
                        .run(() -> scope(() -> {
                            Fiber<Integer> reader =
                                    spin(() -> accepted.getInputStream().read());
                            sleep(ofMillis(1));
                            return perform(new Ask()) + reader.await();
                        }));
                assertThat(sum).isEqualTo(5);
            }
        });
    }

    @OnBothRuntimes
    void cancellationUnwindsTheBodyWhetherItOrItsHandlerIsWaiting(Runner runner) {
        runner.run(() -> {
            CancelScope inHandler = CancelScope.create();
            assertThat(inHandler.run(
                            -2,
                            () -> asking((ask, rest) -> {
                                        inHandler.cancel();
                                        return rest.resume(1);
                                    })
                                    .run(this::askInTry)))
                    .isEqualTo(-2);
            CancelScope inBody = CancelScope.create();
            assertThat(inBody.run(
                            -2,
                            () -> keeping.run(() -> {
                                try {
                                    inBody.cancel();
                                    sleepForever();
                                    return 0;
                                } finally {
                                    trace.add("finally");
                                }
                            })))
                    .isEqualTo(-2);
            assertThat(trace).hasSize(2);
        });
    }

    @OnBothRuntimes
    void capturingAcrossAFiberBoundaryIsRefused(Runner runner) {
        assertThatIllegalStateException()
                .isThrownBy(() -> runner.run(
                        () -> keeping.run(() -> spin(() -> perform(new Ask())).await())))
                .withMessageContaining("across fibers");
    }

    @Test
    void aContinuationTakesInnerHandlersWithItOntoAnotherLoop() {
        Control<Integer> inner =
                Effects.<Integer>control().suspendOn(Other.class, (other, rest) -> 2 * rest.resume(10));
        run(() -> keeping.run(() -> inner.run(() -> perform(new Other()) + perform(new Ask()) + perform(new Other()))));
        assertThat(run(() -> kept.getFirst().resume(1))).isEqualTo(84);
    }

    @Test
    void shieldedCleanUpOfADroppedBodyCanStillBeSuspendedByAnOuterHandler() {
        Control<Integer> dropping = Effects.<Integer>control().suspendOn(Other.class, (other, rest) -> 1);
        int result = asking((ask, rest) -> 10 + rest.resume(7))
                .run(() -> dropping.run(() -> {
                    try {
                        return perform(new Other());
                    } finally {
                        trace.add("got " + shield(() -> perform(new Ask())));
                    }
                }));
        assertThat(result).isEqualTo(11);
        assertThat(trace).containsExactly("got 7");
    }

    @Test
    void oneSetCanEscapeAndSuspendButNotSuspendAndReplay() {
        Control<Integer> both = asking((ask, rest) -> 1 + rest.resume(0)).escapeOn(Other.class, other -> 50);
        assertThat(both.run(() -> perform(new Ask()) + 1000 * perform(new Other())))
                .isEqualTo(51);
        assertThatIllegalArgumentException().isThrownBy(() -> both.replayOn(Other.class, (other, rest) -> 0));
    }
}
