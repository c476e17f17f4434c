package dev.motet.sync;

import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Waits.untilWaiting;
import static java.time.Duration.ZERO;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.fiber.Fiber;
import dev.motet.testing.Jvm;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;

class SelectTest {
    private final Channel<Integer> in = Channel.buffered(1);
    private final Channel<Integer> out = Channel.rendezvous();
    private final Select<String> select =
            new Select<String>().onReceive(in, item -> "got " + item).onSend(out, 7, () -> "sent");

    @OnBothRuntimes
    void theFirstReadyClauseAloneTakesEffect(Runner runner) {
        runner.run(() -> {
            Fiber<Integer> receiver = untilWaiting(spin(() -> out.receive()));
            in.send(1);
            assertThat(select.await()).isEqualTo("got 1");
            assertThat(out.waitingReceivers()).isOne();
            assertThat(select.await()).isEqualTo("sent");
            assertThat(receiver.await()).isEqualTo(7);
        });
    }

    @OnBothRuntimes
    void aWaitingSelectIsTakenOnce(Runner runner) {
        runner.run(() -> {
            Fiber<String> selecting = untilWaiting(spin(() -> select.await()));
            assertThat(out.tryReceive()).contains(7);
            in.send(1);
            assertThat(selecting.await()).isEqualTo("sent");
            assertThat(in.drain()).containsExactly(1);
        });
    }

    @Test
    void aTimeoutOrACancellationHasNoEffect() {
        assertThat(moveOnAfter(ofMillis(1), () -> select.await())).isEmpty();
        assertThat(select.onTimeout(ofMillis(1), () -> "idle").await()).isEqualTo("idle");
        assertThat(out.tryReceive()).isEmpty();
    }

    @Test
    void aZeroTimeoutOnlyLooks() {
        select.onTimeout(ZERO, () -> "idle");
        in.send(1);
        assertThat(List.of(select.await(), select.await())).containsExactly("got 1", "idle");
    }

    @Test
    void aSelectDoesNotMeetItself() {
        select.onReceive(out, item -> "met").onTimeout(ofMillis(1), () -> "idle");
        assertThat(select.await()).isEqualTo("idle");
    }

    @OnBothRuntimes
    void closingEndsAWaitingSelect(Runner runner) {
        runner.run(() -> {
            Fiber<Throwable> sender = untilWaiting(spin(() -> catchThrowable(select::await)));
            Fiber<String> receiver = untilWaiting(spin(() -> new Select<String>()
                    .onReceive(in, item -> "item", () -> "end")
                    .await()));
            out.close();
            in.close();
            assertThat(sender.await())
                    .isInstanceOf(ChannelClosedException.class)
                    .hasMessageContaining("not sent");
            assertThat(receiver.await()).isEqualTo("end");
        });
    }

    @Test
    void anErrorIsNotTakenForTheEnd() {
        IOException error = new IOException();
        in.close(error);
        assertThatThrownBy(new Select<String>().onReceive(in, item -> "item", () -> "end")::await)
                .hasCause(error);
    }

    @Test
    void misuseNamesTheRemedy() {
        assertThatIllegalStateException()
                .isThrownBy(new Select<String>()::await)
                .withMessageContaining("Add at least one");
        assertThatIllegalArgumentException()
                .isThrownBy(() -> select.onTimeout(ofMillis(-1), () -> ""))
                .withMessageContaining("negative");
        select.onTimeout(ZERO, () -> "");
        assertThatIllegalStateException()
                .isThrownBy(() -> select.onTimeout(ZERO, () -> ""))
                .withMessageContaining("already");
    }

    @Test
    void aMillionSelectsLeaveNoMemoryBehind() throws Exception {
        Jvm.Result result = Jvm.run(Jvm.command(MillionSelects.class, Jvm.OPENS, "-Xmx16m", "-XX:+UseSerialGC"));
        assertThat(result.output().strip()).isEqualTo("1000000");
    }

    /** Runs in a heap too small for a million of anything. */
    static final class MillionSelects {
        public static void main(String[] args) {
            Channel<Integer> silent = Channel.rendezvous();
            Channel<Integer> busy = Channel.rendezvous();
            Select<Integer> select = new Select<Integer>()
                    .onReceive(silent, item -> 0)
                    .onReceive(busy, item -> item)
                    .onTimeout(ofDays(1), () -> 0);
            run(() -> {
                int sum = 0;
                for (int i = 0; i < 1_000_000; i++) {
                    spin(() -> busy.send(1));
                    sum += select.await();
                }
                System.out.println(sum);
            });
        }

        private MillionSelects() {}
    }
}
