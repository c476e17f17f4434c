package dev.motet.trace;

import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Waits.until;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.fiber.Fiber;
import dev.motet.fiber.Loop;
import dev.motet.fiber.Waiter;
import dev.motet.kernel.Wait;
import dev.motet.testing.Logs;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class LoopStatisticsTest {
    private static LoopStatistics now() {
        return LoopStatistics.of(Loop.current().orElseThrow());
    }

    @Test
    void countsFibersTheRunQueueAndSwitches() {
        run(() -> {
            LoopStatistics before = now();
            List<Fiber<Void>> three =
                    Stream.generate(() -> spin(() -> sleepForever())).limit(3).toList();
            assertThat(now().fibers()).isEqualTo(4);
            assertThat(now().runQueue()).isEqualTo(3);
            snooze();
            assertThat(now().runQueue()).isZero();
            assertThat(now().peakRunQueue()).isEqualTo(4);
            assertThat(now().switches() - before.switches()).isEqualTo(4);
            three.forEach(Fiber::terminate);
            three.forEach(Fiber::await);
            assertThat(now().fibers()).isOne();
        });
    }

    @Test
    void aLoopThatSleepsHasPolled() {
        run(() -> {
            long before = now().polls();
            snooze();
            assertThat(now().polls()).isEqualTo(before);
            while (now().polls() == before) {
                sleep(ofMillis(1));
            }
        });
    }

    @Test
    void countsOnlyWaitsForIoAsIoHoweverTheyEnd() {
        run(() -> {
            spin(() -> new Waiter<>("something else").await());
            Fiber<Object> reader = spin(() -> Wait.forIo("a read").await());
            Wait.forIo("a write").await(ofMillis(1), "late");
            assertThat(List.of(now().ioWaits(), now().pendingIo())).containsExactly(2L, 1L);
            reader.terminate();
            reader.await();
            assertThat(List.of(now().ioWaits(), now().pendingIo())).containsExactly(2L, 0L);
        });
    }

    @Test
    void listsALoopUntilItIsClosedAndCountsFibersFromOtherThreads() {
        Loop loop = Loop.start();
        try (loop) {
            loop.spin(() -> sleepForever());
            assertThat(LoopStatistics.ofAllLoops())
                    .filteredOn(each -> each.name().equals(loop.toString()))
                    .extracting(LoopStatistics::fibers)
                    .containsExactly(2L);
        }
        assertThat(LoopStatistics.ofAllLoops()).extracting(LoopStatistics::name).doesNotContain(loop.toString());
        assertThat(LoopStatistics.of(loop).fibers()).isZero();
    }

    @Test
    void countsAStall() throws Exception {
        try (Logs logs = new Logs();
                Loop loop = Loop.start()) {
            loop.spin(() -> {
                while (now().stalls() == 0) {
                    Thread.onSpinWait();
                }
            });
            logs.await("has held the loop");
            until(() -> LoopStatistics.of(loop).fibers() == 1);
            assertThat(LoopStatistics.of(loop).stalls()).isOne();
        }
    }
}
