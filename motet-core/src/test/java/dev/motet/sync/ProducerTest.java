package dev.motet.sync;

import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.spin;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ProducerTest {
    private static void importRows(int capacity, List<Integer> committed) {
        Channel<Integer> rows = Channel.buffered(capacity);
        scope(() -> {
            rows.spinProducer(() -> IntStream.range(0, 10).forEach(row -> rows.send(row + 0 / (5 - row))));
            List<Integer> received = new ArrayList<>();
            rows.forEach(received::add);
            committed.addAll(received);
        });
    }

    @OnBothRuntimes
    void aConsumerCommitsNothingOfAProducerThatFails(Runner runner) {
        List<Integer> committed = new ArrayList<>();
        runner.run(() -> {
            for (int round = 0; round < 300; round++) {
                int capacity = round % 7;
                assertThatThrownBy(() -> importRows(capacity, committed))
                        .satisfies(e -> assertThat(e instanceof ChannelClosedException ? e.getCause() : e)
                                .isInstanceOf(ArithmeticException.class));
            }
        });
        assertThat(committed).isEmpty();
    }

    @Test
    void onALoopTheScopeThrowsTheProducersOwnError() {
        run(() -> assertThatThrownBy(() -> importRows(0, new ArrayList<>())).isInstanceOf(ArithmeticException.class));
    }

    @OnBothRuntimes
    void aProducerThatIsTerminatedHasNotFinished(Runner runner) {
        runner.run(() -> {
            Channel<Integer> rows = Channel.rendezvous();
            rows.spinProducer(() -> sleepForever()).terminate();
            assertThatThrownBy(() -> rows.forEach(_ -> {})).hasCauseInstanceOf(CancellationException.class);
        });
    }

    @OnBothRuntimes
    void theChannelClosesOnceTheProducersChildrenHaveSent(Runner runner) {
        runner.run(() -> {
            Channel<Integer> rows = Channel.rendezvous();
            rows.spinProducer(() -> IntStream.range(0, 3).forEach(row -> spin(() -> rows.send(row))));
            List<Integer> received = new ArrayList<>();
            rows.forEach(received::add);
            assertThat(received).containsExactlyInAnyOrder(0, 1, 2);
        });
    }
}
