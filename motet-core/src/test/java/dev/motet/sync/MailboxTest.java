package dev.motet.sync;

import static dev.motet.fiber.Fibers.awaitAll;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Waits.untilWaiting;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.fiber.Fiber;
import dev.motet.fiber.FiberFailedException;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Test;

class MailboxTest {
    private record Ask(int number, Reply<Integer> reply) {}

    private final Mailbox<Ask> asks = Mailbox.bounded(1);

    private int ask(int number) {
        return asks.<Integer>call(reply -> new Ask(number, reply));
    }

    private Fiber<Throwable> failingAsk() {
        return untilWaiting(spin(() -> catchThrowable(() -> ask(1))));
    }

    @OnBothRuntimes
    void earlyMessagesAreKeptAndErrorsAreOrdinaryOnes(Runner runner) {
        runner.run(() -> {
            Mailbox<Object> mailbox = Mailbox.unbounded();
            List<Object> sent = List.of(1, new IOException(), Optional.empty());
            List<Object> seen = new ArrayList<>();
            sent.forEach(mailbox::send);
            Fiber<Void> receiver = untilWaiting(mailbox.spin(() -> mailbox.forEach(seen::add)));
            mailbox.close();
            receiver.await();
            assertThat(seen).isEqualTo(sent);
            assertThatThrownBy(() -> mailbox.send(1))
                    .isInstanceOf(NoReceiverException.class)
                    .hasMessageContaining("closed");
        });
    }

    @Test
    void cleanUpCanDrainWhatATerminatedReceiverHadNotTaken() {
        run(() -> {
            Mailbox<Integer> mailbox = Mailbox.unbounded();
            List<Integer> seen = new ArrayList<>();
            Fiber<Void> receiver = untilWaiting(mailbox.spin(() -> {
                try {
                    mailbox.forEach(seen::add);
                } finally {
                    seen.addAll(mailbox.drain());
                }
            }));
            List.of(3, 4, 5).forEach(mailbox::send);
            receiver.terminate();
            receiver.await();
            assertThat(seen).containsExactly(3, 4, 5);
        });
    }

    @OnBothRuntimes
    void aFullMailboxHoldsTheSenderUntilAMessageIsReceived(Runner runner) {
        runner.run(() -> {
            Mailbox<Integer> mailbox = Mailbox.bounded(1);
            mailbox.open();
            mailbox.send(1);
            assertThat(mailbox.trySend(2)).isFalse();
            Fiber<Void> sender = untilWaiting(spin(() -> mailbox.send(2)));
            assertThat(mailbox.receive()).isOne();
            sender.await();
            assertThat(new Select<Integer>()
                            .onReceive(mailbox, message -> message)
                            .await())
                    .isEqualTo(2);
            assertThat(mailbox.tryReceive()).isEmpty();
        });
    }

    @OnBothRuntimes
    void aCallGetsItsAnswerOrItsErrorFromAFiberOrAThread(Runner runner) throws Exception {
        runner.run(() -> {
            IOException error = new IOException();
            asks.spin(() -> {
                for (Ask ask : asks) {
                    if (ask.number < 0) {
                        ask.reply.fail(error);
                    } else {
                        ask.reply.send(ask.number * 2);
                    }
                }
            });
            assertThat(ask(2)).isEqualTo(4);
            assertThatThrownBy(() -> ask(-1))
                    .isInstanceOf(FiberFailedException.class)
                    .hasCause(error);
            FutureTask<Integer> fromThread = new FutureTask<>(() -> ask(3));
            Thread.ofPlatform().start(fromThread);
            assertThat(fromThread.get()).isEqualTo(6);
        });
    }

    @OnBothRuntimes
    void takenQueuedBlockedAndLaterCallsAllFailWhenTheReceiverDies(Runner runner) {
        runner.run(() -> {
            Channel<Ask> taken = Channel.unbounded();
            Fiber<Void> receiver = asks.spin(() -> {
                taken.send(asks.receive());
                sleepForever();
            });
            receiver.monitor(ended -> {});
            Fiber<Throwable> first = failingAsk();
            taken.receive();
            List<Fiber<Throwable>> callers = List.of(first, failingAsk(), failingAsk());
            RuntimeException error = new RuntimeException("crash");
            receiver.raise(error);
            assertThat(awaitAll(callers))
                    .allSatisfy(e -> assertThat(e)
                            .isInstanceOf(NoReceiverException.class)
                            .hasCause(error));
            assertThatThrownBy(() -> ask(1)).isInstanceOf(NoReceiverException.class);

            asks.spin(() -> asks.forEach(ask -> ask.reply.send(5)));
            assertThat(ask(1)).isEqualTo(5);
        });
    }

    @OnBothRuntimes
    void aRestartFailsTheTakenCallAndServesTheQueuedOne(Runner runner) {
        runner.run(() -> {
            Channel<Ask> taken = Channel.unbounded();
            Fiber<Void> receiver = asks.spin(() -> {
                taken.send(asks.receive());
                sleepForever();
            });
            Fiber<Throwable> first = failingAsk();
            Ask lost = taken.receive();
            Fiber<Integer> second = untilWaiting(spin(() -> ask(2)));
            receiver.restart();
            assertThat(first.await()).isInstanceOf(NoReceiverException.class).hasMessageContaining("restarted");
            assertThat(lost.reply.send(0)).isFalse();
            assertThat(taken.receive().reply.send(9)).isTrue();
            assertThat(second.await()).isEqualTo(9);
        });
    }

    @OnBothRuntimes
    void aLateReplyIsRefused(Runner runner) {
        runner.run(() -> {
            asks.open();
            Fiber<Integer> caller = spin(() -> ask(1));
            Ask ask = asks.receive();
            caller.stop(-1);
            assertThat(caller.await()).isEqualTo(-1);
            assertThat(ask.reply.isAwaited()).isFalse();
            assertThat(ask.reply.send(1)).isFalse();
        });
    }

    @OnBothRuntimes
    void aReceiversFailureStillReachesItsScope(Runner runner) {
        assertThatThrownBy(() -> runner.run(() -> scope(() -> {
                    asks.spin(() -> {
                        throw new IllegalStateException("crash");
                    });
                })))
                .hasMessage("crash");
    }

    @Test
    void misuseNamesTheRemedy() {
        assertThatIllegalStateException().isThrownBy(asks::open).withMessageContaining("outside a fiber");
        assertThatIllegalStateException().isThrownBy(asks::receive).withMessageContaining("mailbox.open()");
        run(() -> {
            asks.open();
            assertThatIllegalStateException().isThrownBy(() -> ask(1)).withMessageContaining("its own mailbox");
            assertThat(spin(() -> catchThrowable(asks::open)).await()).hasMessageContaining("already receives");
        });
    }
}
