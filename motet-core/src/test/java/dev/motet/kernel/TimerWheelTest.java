package dev.motet.kernel;

import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.sleep;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofNanos;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.time.temporal.ChronoUnit;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TimerWheelTest {
    private static final class Entry extends Timer {
        long order;

        @Override
        public void expire() {}
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3, 4, 5, 6, 7, 8})
    void firesExactlyWhatASortedSetWould(long seed) {
        Random random = new Random(seed);
        TimerWheel wheel = new TimerWheel();
        TreeSet<Entry> model = new TreeSet<>(
                Comparator.<Entry>comparingLong(entry -> entry.deadline).thenComparingLong(entry -> entry.order));
        List<Entry> entries = Stream.generate(Entry::new).limit(200).toList();
        long now = 0;
        for (int step = 1; step < 50_000; step++) {
            Entry entry = entries.get(random.nextInt(entries.size()));
            switch (random.nextInt(4)) {
                case 0 -> {
                    model.remove(entry);
                    wheel.disarm(entry);
                }
                case 1 -> {
                    now += random.nextLong(1L << random.nextInt(45));
                    while (!model.isEmpty() && model.first().deadline <= now) {
                        assertThat(wheel.pollDue(now)).isSameAs(model.pollFirst());
                    }
                    assertThat(wheel.pollDue(now)).isNull();
                    assertThat(wheel.nextDeadline()).isGreaterThan(now);
                }
                default -> {
                    model.remove(entry);
                    entry.order = step;
                    wheel.arm(entry, now + random.nextLong(1L << random.nextInt(63)));
                    model.add(entry);
                }
            }
            assertThat(wheel.nextDeadline())
                    .isLessThanOrEqualTo(model.isEmpty() ? TimerWheel.NEVER : model.first().deadline);
        }
    }

    @OnBothRuntimes
    void aSleepIsNeverShort(Runner runner) {
        runner.run(() -> {
            for (int micros = 1; micros < 5_000; micros *= 2) {
                long start = System.nanoTime();
                sleep(ofNanos(micros * 1_000L));
                assertThat(System.nanoTime() - start).isGreaterThanOrEqualTo(micros * 1_000L);
            }
        });
    }

    @Test
    void theLongestDurationDoesNotOverflowAndANegativeOneIsRefused() {
        run(() -> {
            assertThat(moveOnAfter(ofMillis(2), () -> sleep(ChronoUnit.FOREVER.getDuration())))
                    .isFalse();
            assertThatIllegalArgumentException()
                    .isThrownBy(() -> sleep(ofMillis(-1)))
                    .withMessageContaining("negative");
        });
    }
}
