package dev.motet.kernel;

import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofDays;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.fiber.Fiber;
import dev.motet.fiber.bridge.Handles;
import dev.motet.trace.Feed;
import dev.motet.trace.FiberDump;
import dev.motet.trace.Tracing;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;

/** A fiber that yields with nothing else to run keeps its turn; each reason to switch after all has a case here. */
class RenewedTurnTest {
    private static boolean renews() {
        return scheduler().renewsTurn(Strand.current());
    }

    private static CarrierScheduler scheduler() {
        return (CarrierScheduler) Strand.current().scheduler;
    }

    @Test
    void aLoneFiberKeepsItsTurnWhichCountsAsASwitch() {
        run(() -> {
            long before = scheduler().switches();
            assertThat(renews()).isTrue();
            assertThat(scheduler().switches()).isEqualTo(before + 1);
            moveOnAfter(ofDays(1), () -> assertThat(renews()).isTrue());
        });
    }

    @Test
    void notWhileAnotherFiberIsQueued() {
        run(() -> {
            spin(() -> sleepForever());
            assertThat(renews()).isFalse();
            snooze();
            assertThat(renews()).isTrue();
        });
    }

    @Test
    void notWhileAnotherThreadHasLeftWork() {
        run(() -> {
            Fiber<?> main = Fiber.current().orElseThrow();
            AtomicBoolean left = new AtomicBoolean();
            Thread.ofPlatform().start(() -> {
                main.spin(() -> {});
                left.set(true);
            });
            while (!left.get()) {
                Thread.onSpinWait();
            }
            assertThat(renews()).isFalse();
        });
    }

    @Test
    void notWhileATimerIsDue() {
        run(() -> {
            AtomicBoolean fired = new AtomicBoolean();
            Timer timer = new Timer() {
                @Override
                public void expire() {
                    fired.set(true);
                }
            };
            scheduler().arm(timer, scheduler().now());
            assertThat(renews()).isFalse();
            snooze();
            assertThat(fired).isTrue();
        });
    }

    @Test
    void notWithIoToPoll() {
        run(() -> {
            scheduler().poller(Poller.class, () -> new Poller() {
                @Override
                public void poll(long nanos) {}

                @Override
                public void wakeUp() {}

                @Override
                public void close() {}
            });
            assertThat(renews()).isFalse();
        });
    }

    @Test
    void notForAnotherStrandOrFromAnotherThread() {
        run(() -> {
            Fiber<?> other = spin(() -> sleepForever());
            snooze();
            assertThat(scheduler().renewsTurn(Handles.strandOf(other))).isFalse();
            Scheduler scheduler = scheduler();
            Strand self = Strand.current();
            AtomicBoolean refused = new AtomicBoolean();
            Thread stranger = Thread.ofPlatform().start(() -> refused.set(!scheduler.renewsTurn(self)));
            while (stranger.isAlive()) {
                Thread.onSpinWait();
            }
            assertThat(refused).isTrue();
        });
    }

    @Test
    void notWhenSomebodyIsToSeeEverySwitch() {

        run(() -> {
            try (Feed feed = Tracing.listen(_ -> {})) {
                assertThat(renews()).isFalse();
            }
            assertThat(renews()).isTrue();
            FiberDump.ofAllFibers(); // which leaves an order for the stepper
            assertThat(renews()).isFalse();
        });
    }
}
