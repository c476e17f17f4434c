package dev.motet.fiber;

import static dev.motet.fiber.Fibers.cancelAfter;
import static dev.motet.fiber.Fibers.checkpoint;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.onCancel;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.shield;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Waits.until;
import static dev.motet.testing.Waits.untilWaiting;
import static java.time.Duration.ZERO;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.testing.Logs;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.io.Closeable;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketException;
import java.nio.channels.ClosedByInterruptException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The first cause of a cancellation stands, and only Motet's own interrupt turns an error into one. */
class CancellationCauseTest {
    private static final InetAddress LOOPBACK = InetAddress.getLoopbackAddress();

    private final Logs logs = new Logs();

    @AfterEach
    void nothingElseWasLogged() {
        try (logs) {
            assertThat(logs.messages()).noneMatch(message -> message.contains("cancellation"));
        }
    }

    private static Socket closedSocket() throws IOException {
        Socket socket = new Socket();
        socket.close();
        return socket;
    }

    /** What a scope throws whose clean-up lasts until after both causes. */
    private static Throwable unwoundBy(long cancelAt, long deadline) {
        AtomicReference<Throwable> thrown = new AtomicReference<>();
        new TestClock().run(() -> {
            CancelScope scope = CancelScope.after(ofMillis(deadline));
            Time.after(ofMillis(cancelAt), () -> {
                scope.cancel();
                scope.reset(ZERO);
            });
            thrown.set(catchThrowable(() -> scope.runOrThrow(() -> {
                try {
                    sleepForever();
                } finally {
                    shield(() -> sleep(ofDays(1)));
                }
            })));
        });
        return thrown.get();
    }

    @Test
    void ofADeadlineAndACancelTheFirstStands() {
        assertThat(unwoundBy(9, 10)).isInstanceOf(CancellationException.class);
        assertThat(unwoundBy(11, 10)).isInstanceOf(TimedOutException.class).hasMessageContaining("PT0.01S");
        CancelScope early = CancelScope.after(ZERO);
        early.cancel();
        assertThatThrownBy(() -> early.runOrThrow(() -> sleepForever())).isInstanceOf(CancellationException.class);
    }

    @Test
    void aDeadlineThatPassedWhileTheLoopWasHeldCameFirst() {
        CancelScope scope = CancelScope.after(Duration.ofNanos(1));
        assertThatThrownBy(() -> Fibers.run(() -> scope.runOrThrow(() -> {
                    for (long start = Fibers.nanoTime(); Fibers.nanoTime() - start < 2; ) {
                        Thread.onSpinWait();
                    }
                    scope.cancel();
                    sleepForever();
                })))
                .isInstanceOf(TimedOutException.class);
    }

    @OnBothRuntimes
    void anErrorThatWasOnItsWayOutBeforeTheInterruptIsThrown(Runner runner) {
        Exception early = new IllegalStateException(new InterruptedException());
        Action<Exception> failing = () -> {
            throw early;
        };
        List<Action<Exception>> ways = List.of(
                () -> scope(() -> spin(failing)),
                () -> spin(failing).await(),
                () -> ThreadPool.shared().run(failing),
                () -> shield(failing),
                () -> cancelAfter(ofDays(1), failing));
        runner.run(() -> {
            for (Action<Exception> way : ways) {
                CancelScope late = CancelScope.create();
                assertThatThrownBy(() -> late.run(() -> {
                            try {
                                way.run();
                            } finally {
                                late.cancel();
                            }
                        }))
                        .isSameAs(early);
            }
        });
    }

    @OnBothRuntimes
    void anErrorOfCleanUpIsThrownFromInsideAWrapperOrAnOnCancel(Runner runner) {
        RuntimeException ofCleanUp = new IllegalStateException();
        Action<RuntimeException> cleanUp = () -> {
            throw ofCleanUp;
        };
        runner.run(() -> {
            assertThatThrownBy(() -> moveOnAfter(ZERO, () -> {
                        try (Closeable _ = cleanUp::run) {
                            Thread.sleep(ofDays(1));
                        } catch (InterruptedException e) {
                            throw new IllegalArgumentException(e);
                        }
                    }))
                    .isSameAs(ofCleanUp);
            CancelScope scope = CancelScope.create();
            assertThatThrownBy(() -> scope.run(() -> onCancel(() -> {}, () -> {
                        scope.cancel();
                        shield(cleanUp);
                    })))
                    .isSameAs(ofCleanUp);
        });
    }

    @OnBothRuntimes
    void whatAnOnCancelActionCausesIsAbsorbedThroughInnerScopesToo(Runner runner) throws IOException {
        runner.run(() -> {
            CancelScope outer = CancelScope.create();
            Action<IOException> calledOff = () -> {
                outer.cancel();
                throw new IOException("called off");
            };
            assertThat(outer.run(() -> onCancel(() -> {}, () -> scope(calledOff))))
                    .isFalse();
        });
    }

    @OnBothRuntimes
    void theSignalNamesItsCause(Runner runner) {
        runner.run(() -> {
            moveOnAfter(ZERO, () -> assertThatThrownBy(() -> checkpoint()).hasMessageContaining("deadline"));
            Fiber<?> interrupted = spin(() -> {
                Thread.currentThread().interrupt();
                assertThatThrownBy(() -> checkpoint()).hasMessageContaining("interrupted from outside");
                Fiber.current().orElseThrow().terminate();
                sleepForever();
            });
            assertThatThrownBy(interrupted::await).hasMessageContaining("by an interrupt from outside");
        });
    }

    @OnBothRuntimes
    void withNoInterruptSentEveryErrorOfCleanUpIsThrown(Runner runner) throws IOException {
        List<Exception> lookAlikes = List.of(
                new InterruptedException(),
                new InterruptedIOException(),
                new ClosedByInterruptException(),
                new SocketException("Closed by interrupt"),
                (Exception) catchThrowable(closedSocket()::getOutputStream));
        runner.run(() -> {
            for (Exception error : lookAlikes) {
                CancelScope scope = CancelScope.create();
                Fiber<?> waiting = spin(() -> scope.run(() -> {
                    var _ = catchThrowable(() -> sleepForever());
                    throw new IllegalStateException("The refund was not recorded", error);
                }));
                untilWaiting(waiting);
                scope.cancel();
                assertThatThrownBy(waiting::await).cause().isSameAs(error);
            }
        });
    }

    @OnBothRuntimes
    void anErrorThatTheInterruptCannotHaveCausedIsThrown(Runner runner) throws IOException {
        Socket audit = closedSocket();
        runner.run(() -> {
            // The sleep took the interrupt.
            assertThatThrownBy(() -> moveOnAfter(ZERO, () -> {
                        var _ = catchThrowable(() -> Thread.sleep(ofDays(1)));
                        audit.getOutputStream();
                    }))
                    .isInstanceOf(SocketException.class);
            // A shield keeps it out.
            assertThatThrownBy(() -> moveOnAfter(ZERO, () -> shield(() -> audit.getOutputStream())))
                    .isInstanceOf(SocketException.class);
            // Its words count for nothing.
            assertThatThrownBy(() -> moveOnAfter(ZERO, () -> {
                        throw new SocketException("Closed by interrupt");
                    }))
                    .isInstanceOf(SocketException.class);
        });
    }

    @OnBothRuntimes
    void whatTheInterruptCausesInEachSocketCallIsQuietlyTheCause(Runner runner) throws IOException {
        runner.run(() -> {
            try (ServerSocket server = new ServerSocket(0, 5, LOOPBACK);
                    ServerSocket unvisited = new ServerSocket(0, 5, LOOPBACK);
                    Socket reader = new Socket(LOOPBACK, server.getLocalPort());
                    Socket writer = new Socket(LOOPBACK, server.getLocalPort());
                    DatagramSocket datagrams = new DatagramSocket(0, LOOPBACK)) {
                List<Action<IOException>> calls = List.of(
                        () -> reader.getInputStream().read(),
                        () -> writer.getOutputStream().write(new byte[64 << 20]),
                        unvisited::accept,
                        () -> datagrams.receive(new DatagramPacket(new byte[1], 1)));
                for (Action<IOException> call : calls) {
                    assertThatThrownBy(() -> cancelAfter(ofMillis(5), call))
                            .isInstanceOf(TimedOutException.class)
                            .hasCauseInstanceOf(SocketException.class);
                }
            }
        });
    }

    @OnBothRuntimes
    void anErrorThatTheInterruptMayHaveCausedIsLogged(Runner runner) throws Exception {
        Socket audit = closedSocket();
        runner.run(() -> assertThat(moveOnAfter(ZERO, () -> {
                    audit.getOutputStream();
                }))
                .isFalse());
        assertThat(logs.await("may be a fault of its own").getThrown()).isInstanceOf(SocketException.class);
    }

    @OnBothRuntimes
    void whatABlockThrowsAfterItsOnCancelActionIsKept(Runner runner) throws Exception {
        Exception calledOff = new IOException("called off");
        Exception bug = new NullPointerException();
        runner.run(() -> {
            for (Exception error : List.of(calledOff, bug)) {
                CancelScope scope = CancelScope.create();
                assertThatThrownBy(() -> scope.runOrThrow(() -> onCancel(() -> {}, () -> {
                            scope.cancel();
                            throw error;
                        })))
                        .isInstanceOf(CancellationException.class)
                        .hasCause(error);
            }
        });
        assertThat(logs.await("may be a fault of its own").getThrown()).isSameAs(bug);
    }

    @OnBothRuntimes
    void aForeignInterruptThatCameFirstIsNotTakenForTheTimeouts(Runner runner) {
        runner.run(() -> {
            Thread.currentThread().interrupt();
            assertThatThrownBy(() -> moveOnAfter(ZERO, () -> Thread.sleep(ofDays(1))))
                    .isInstanceOf(InterruptedException.class);
        });
    }

    @Test
    void aPlainThreadKeepsAForeignInterruptThroughATimeout() {
        Thread.currentThread().interrupt();
        assertThat(moveOnAfter(ZERO, () -> sleepForever())).isFalse();
        assertThat(Thread.interrupted()).isTrue();
    }

    @OnBothRuntimes
    void aRestoredFlagDoesNotCancelTheFiberFromInsideAShield(Runner runner) {
        runner.run(() -> {
            moveOnAfter(ZERO, () -> {
                var _ = catchThrowable(() -> Thread.sleep(ofDays(1)));
                shield(() -> {});
                Thread.currentThread().interrupt();
                shield(() -> sleep(ofMillis(1)));
            });
            assertThat(catchThrowable(() -> checkpoint())).isNull();
        });
    }

    @OnBothRuntimes
    void anOuterScopeHasItsOwnInterruptForCodeThatSwallowedTheInnerOnes(Runner runner) {
        runner.run(() -> {
            CancelScope outer = CancelScope.create();
            AtomicBoolean swallowed = new AtomicBoolean();
            Fiber<Boolean> stubborn = spin(() -> outer.run(() -> {
                moveOnAfter(ZERO, () -> {
                    swallowed.set(catchThrowable(() -> Thread.sleep(ofDays(1))) != null);
                    Thread.sleep(ofDays(1));
                });
            }));
            until(swallowed::get);
            outer.cancel();
            assertThat(stubborn.await()).isFalse();
        });
    }
}
