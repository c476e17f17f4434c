package dev.motet.fiber;

import static dev.motet.fiber.Bodies.idle;
import static dev.motet.fiber.Fibers.awaitFirst;
import static dev.motet.fiber.Fibers.cancelAfter;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.runParallel;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Waits.until;
import static java.time.Duration.ofDays;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.testing.Jvm;
import dev.motet.testing.Logs;
import dev.motet.trace.LoopStatistics;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ScaleTest {
    private final AtomicInteger started = new AtomicInteger();
    private final AtomicInteger unwound = new AtomicInteger();

    private void descend(int depth) {
        if (depth > 1) {
            spin(() -> descend(depth - 1));
        }
        started.incrementAndGet();
        try {
            sleepForever();
        } finally {
            unwound.incrementAndGet();
        }
    }

    private long switchesToShutDown(int fibers, Runnable grow) {
        started.set(0);
        unwound.set(0);
        AtomicReference<Loop> loop = new AtomicReference<>();
        AtomicLong before = new AtomicLong();
        try (Logs stallWarnings = new Logs()) {
            new TestClock().run(() -> {
                loop.set(Loop.current().orElseThrow());
                grow.run();
                until(() -> started.get() == fibers);
                before.set(LoopStatistics.of(loop.get()).switches());
            });
        }
        assertThat(unwound).hasValue(fibers);
        return LoopStatistics.of(loop.get()).switches() - before.get();
    }

    @Test
    void aTreeTenThousandDeepShutsDownInTwoSwitchesAFiber() {
        assertThat(switchesToShutDown(10_000, () -> spin(() -> descend(10_000))))
                .isBetween(10_000L, 20_010L);
    }

    @Test
    void aTreeAThousandOrAMillionWideShutsDownInOneSwitchAFiber() {
        for (int width : new int[] {1_000, 1_000_000}) {
            assertThat(switchesToShutDown(width, () -> IntStream.range(0, width).forEach(_ -> spin(() -> descend(1)))))
                    .isBetween((long) width, width + 10L);
        }
    }

    @Test
    void deepAndWideTreesShutDownInParallelToo() {
        runParallel(() -> {
            spin(() -> descend(10_000));
            IntStream.range(0, 50_000).forEach(_ -> spin(() -> descend(1)));
            until(() -> started.get() == 60_000);
        });
        assertThat(unwound).hasValue(60_000);
    }

    static final class Churn {
        public static void main(String[] args) {
            System.out.println(run(() -> {
                Fiber<Integer> lasting = spin(idle());
                int sum = 0;
                for (int i = 0; i < 1_000_000; i++) {
                    sum += cancelAfter(
                            ofDays(1),
                            () -> awaitFirst(List.of(lasting, spin(() -> 1))).await());
                    lasting.monitor(_ -> {}).close();
                }
                return sum;
            }));
        }
    }

    /** The heap has room for 16 bytes a round, less than any one of the objects involved. */
    @Test
    void aMillionShortChildrenWaitsAndTimeoutsLeaveNothingBehind() throws Exception {
        assertThat(Jvm.run(Churn.class, Jvm.OPENS, "-Xmx16m", "-XX:+UseSerialGC", "-XX:+ExitOnOutOfMemoryError"))
                .isEqualTo(new Jvm.Result(0, "1000000" + System.lineSeparator()));
    }
}
