package dev.motet.sync;

import static dev.motet.fiber.Fibers.awaitAll;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Waits.until;
import static dev.motet.testing.Waits.untilWaiting;
import static java.time.Duration.ZERO;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatNullPointerException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.fiber.Fiber;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class QueueOperationsTest {
    private final Channel<Integer> channel = Channel.buffered(3);

    private void fill() {
        List.of(1, 2, 3).forEach(channel::send);
    }

    @Test
    void anItemSentFirstOvertakesThoseStored() {
        channel.setCapacity(Channel.UNBOUNDED);
        fill();
        channel.sendFirst(4);
        assertThat(channel.drain()).containsExactly(4, 1, 2, 3);
        assertThat(channel.size()).isZero();
    }

    @OnBothRuntimes
    void anItemSentFirstWaitsForRoomAndThenOvertakes(Runner runner) {
        runner.run(() -> {
            fill();
            untilWaiting(spin(() -> channel.sendFirst(4)));
            assertThat(channel.receive()).isEqualTo(1);
            assertThat(channel.drain()).containsExactly(4, 2, 3);
        });
    }

    @Test
    void triesNeverWaitAndWorkInACancelledScope() {
        assertThat(moveOnAfter(ZERO, () -> {
                    assertThat(channel.tryReceive()).isEmpty();
                    assertThat(Stream.of(1, 2, 3, 4).map(channel::trySend)).containsExactly(true, true, true, false);
                    assertThat(channel.tryReceive()).contains(1);
                }))
                .isTrue();
    }

    @Test
    void aReadyOperationInACancelledScopeHasNoEffect() {
        channel.send(1);
        assertThat(moveOnAfter(ZERO, () -> channel.send(2))).isFalse();
        assertThat(moveOnAfter(ZERO, () -> channel.receive())).isEmpty();
        assertThat(channel.drain()).containsExactly(1);
    }

    @Test
    void aReadyOperationDoesNotSwitch() {
        run(() -> {
            AtomicBoolean ran = new AtomicBoolean();
            spin(() -> ran.set(true));
            channel.send(1);
            channel.receive();
            assertThat(ran).isFalse();
        });
    }

    @OnBothRuntimes
    void removingDrainingAndGrowingEachMakeRoom(Runner runner) {
        runner.run(() -> {
            fill();
            IntStream.rangeClosed(4, 7).forEach(item -> untilWaiting(spin(() -> channel.send(item))));
            assertThat(channel.waitingSenders()).isEqualTo(4);
            assertThat(channel.remove(4)).isFalse();
            assertThat(channel.remove(2)).isTrue();
            assertThat(channel.waitingSenders()).isEqualTo(3);
            channel.setCapacity(4);
            assertThat(channel.drain()).containsExactly(1, 3, 4, 5);
            assertThat(channel.drain()).containsExactly(6, 7);
        });
    }

    @OnBothRuntimes
    void shrinkingKeepsItemsAndHoldsSendersBack(Runner runner) {
        runner.run(() -> {
            fill();
            channel.setCapacity(1);
            untilWaiting(spin(() -> channel.send(4)));
            assertThat(List.of(channel.receive(), channel.receive())).containsExactly(1, 2);
            assertThat(channel.waitingSenders()).isOne();
            assertThat(List.of(channel.receive(), channel.receive())).containsExactly(3, 4);
            assertThat(channel.capacity()).isOne();
        });
    }

    @Test
    void iterationEndsAtCloseAndTheChannelStaysClosed() {
        fill();
        channel.close();
        channel.close(new IOException("too late"));
        List<Integer> seen = new ArrayList<>();
        channel.forEach(seen::add);
        assertThat(seen).containsExactly(1, 2, 3);
        assertThat(channel.isClosed()).isTrue();
        assertThatThrownBy(() -> channel.trySend(1)).isInstanceOf(ChannelClosedException.class);
        assertThatThrownBy(channel::tryReceive).isInstanceOf(ChannelClosedException.class);
    }

    @OnBothRuntimes
    void anErrorReachesReceiversAfterTheItems(Runner runner) {
        runner.run(() -> {
            IOException error = new IOException();
            List<Integer> seen = new ArrayList<>();
            fill();
            Fiber<Throwable> reader = spin(() -> catchThrowable(() -> channel.forEach(seen::add)));
            until(() -> channel.waitingReceivers() == 1);
            channel.close(error);
            assertThat(reader.await())
                    .isInstanceOf(ChannelClosedException.class)
                    .hasCause(error);
            assertThat(seen).containsExactly(1, 2, 3);
        });
    }

    @Test
    void aReceiverCancelledJustAfterTheSendStillReturnsTheItem() {
        run(() -> {
            Fiber<Integer> receiver = untilWaiting(spin(() -> channel.receive()));
            channel.send(1);
            receiver.stop(-1);
            assertThat(receiver.await()).isOne();
        });
    }

    @OnBothRuntimes
    void aThousandBusyReceiversAllEndWhenTerminated(Runner runner) {
        runner.run(() -> {
            List<Fiber<Void>> receivers = Stream.generate(() -> spin(() -> channel.forEach(item -> {})))
                    .limit(1_000)
                    .toList();
            for (Fiber<Void> receiver : receivers) {
                channel.send(1);
                receiver.terminate();
            }
            awaitAll(receivers);
            assertThat(channel.waitingReceivers()).isZero();
        });
    }

    @Test
    void misuseNamesTheRemedy() {
        assertThatNullPointerException().isThrownBy(() -> channel.send(null)).withMessageContaining("Optional");
        assertThatIllegalArgumentException()
                .isThrownBy(() -> channel.setCapacity(-1))
                .withMessageContaining("zero or more");
    }
}
