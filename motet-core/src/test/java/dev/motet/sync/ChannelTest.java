package dev.motet.sync;

import static dev.motet.fiber.Fibers.awaitAll;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Waits.untilWaiting;
import static java.time.Duration.ofNanos;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.motet.fiber.Fiber;
import dev.motet.testing.Runner;
import java.util.List;
import java.util.Queue;
import java.util.Random;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

@ParameterizedClass
@MethodSource("matrix")
class ChannelTest {
    private final Runner runner;
    private final int capacity;
    private final Channel<Integer> channel;

    ChannelTest(Runner runner, int capacity) {
        this.runner = runner;
        this.capacity = capacity;
        this.channel = capacity == 0 ? Channel.rendezvous() : Channel.buffered(capacity);
    }

    static Stream<Arguments> matrix() {
        return Stream.of(Runner.values())
                .flatMap(runner -> Stream.of(0, 1, 16).map(size -> Arguments.of(runner, size)));
    }

    @Test
    void itemsArriveInOrderAndASendWaitsOnlyWhenFull() {
        runner.run(() -> {
            AtomicInteger sent = new AtomicInteger();
            untilWaiting(spin(() -> {
                for (int i = 0; i < 100; i++) {
                    channel.send(i);
                    sent.incrementAndGet();
                }
            }));
            assertThat(sent).hasValue(capacity);
            for (int i = 0; i < 100; i++) {
                assertThat(channel.receive()).isEqualTo(i);
            }
        });
    }

    @Test
    void aStoppedReceiverIsSkipped() {
        runner.run(() -> {
            List<Fiber<Integer>> takers = Stream.generate(() -> untilWaiting(spin(() -> channel.receive())))
                    .limit(3)
                    .toList();
            takers.get(1).stop(-1);
            channel.send(1);
            channel.send(2);
            assertThat(awaitAll(takers)).containsExactly(1, -1, 2);
        });
    }

    @Test
    void closeRefusesSendersAndLetsStoredItemsBeTaken() {
        runner.run(() -> {
            IntStream.range(0, capacity).forEach(channel::send);
            Fiber<Throwable> sender = untilWaiting(spin(() -> catchThrowable(() -> channel.send(-1))));
            channel.close();
            assertThat(sender.await()).isInstanceOf(ChannelClosedException.class);
            IntStream.range(0, capacity)
                    .forEach(i -> assertThat(channel.receive()).isEqualTo(i));
            assertThatThrownBy(channel::receive).isInstanceOf(ChannelClosedException.class);
        });
    }

    @Test
    void underRandomTimeoutsEachItemSentArrivesOnce() {
        Queue<Integer> sent = new ConcurrentLinkedQueue<>();
        Queue<Integer> received = new ConcurrentLinkedQueue<>();
        runner.run(() -> scope(() -> {
            for (int seed = 0; seed < 3; seed++) {
                Random random = new Random(seed);
                spin(() -> catchThrowableOfType(ChannelClosedException.class, () -> {
                    while (true) {
                        moveOnAfter(ofNanos(random.nextInt(20_000)), () -> channel.receive())
                                .ifPresent(received::add);
                    }
                }));
            }
            scope(() -> IntStream.range(0, 4)
                    .forEach(seed -> spin(() -> {
                        Random random = new Random(seed);
                        for (int item : IntStream.range(seed * 2_000, (seed + 1) * 2_000)
                                .toArray()) {
                            if (moveOnAfter(ofNanos(random.nextInt(20_000)), () -> channel.send(item))) {
                                sent.add(item);
                            }
                        }
                    })));
            channel.close();
        }));
        assertThat(received.stream().sorted().toList())
                .isNotEmpty()
                .isEqualTo(sent.stream().sorted().toList());
    }
}
