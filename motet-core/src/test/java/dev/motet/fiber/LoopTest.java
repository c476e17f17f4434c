package dev.motet.fiber;

import static dev.motet.fiber.Bodies.idle;
import static dev.motet.fiber.Bodies.idleThen;
import static dev.motet.fiber.Bodies.self;
import static dev.motet.fiber.Bodies.throwing;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.fiber.Fibers.suspend;
import static dev.motet.testing.Waits.until;
import static dev.motet.testing.Waits.untilWaiting;
import static java.time.Duration.ZERO;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.kernel.CarrierScheduler;
import dev.motet.testing.Logs;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;

class LoopTest {
    private final List<Object> log = new CopyOnWriteArrayList<>();
    private final IllegalStateException error = new IllegalStateException();

    @Test
    void aPlainThreadSpinsOntoALoopAndControlsItsFibers() {
        try (Loop loop = Loop.start()) {
            assertThat(loop.spin(() -> Loop.current()).await()).contains(loop);
            Fiber<Object> fiber = untilWaiting(loop.spin(() -> suspend()));
            assertThat(fiber.parent().orElseThrow().name()).isEqualTo("main");
            assertThat(moveOnAfter(ofMillis(1), () -> fiber.await())).isEmpty();
            assertThat(fiber.spin(() -> Loop.current()).await()).contains(loop);
            fiber.schedule("woken");
            assertThat(fiber.await()).isEqualTo("woken");
        }
        assertThat(Loop.current()).isEmpty();
    }

    @Test
    void aFailureThatNobodyAwaitsIsLoggedAndTheLoopGoesOn() throws Exception {
        try (Logs logs = new Logs();
                Loop loop = Loop.start()) {
            loop.spin(throwing(error));
            assertThat(logs.await("A fiber failed").getThrown()).isSameAs(error);
            assertThat(loop.spin(() -> 1).await()).isOne();
        }
    }

    @Test
    void closeCleansUpOldestFirstEndsTheThreadAndRefusesMore() throws Exception {
        Loop loop = Loop.start();
        Thread carrier = ((CarrierScheduler) loop.scheduler).carrier();
        List.of(1, 2, 3).forEach(n -> untilWaiting(loop.spin(idleThen(() -> log.add(n)))));
        loop.close();
        assertThat(log).containsExactly(1, 2, 3);
        loop.close();
        carrier.join();
        assertThatIllegalStateException().isThrownBy(() -> loop.spin(() -> {})).withMessageContaining("is closed");
        run(() -> assertThatIllegalStateException()
                .isThrownBy(() -> loop.spin(() -> {}))
                .withMessageContaining("is closed"));
    }

    @OnBothRuntimes
    void aFiberOnAnotherLoopIsAChildLikeAnyOther(Runner runner) {
        try (Loop loop = Loop.start()) {
            assertThatThrownBy(() -> runner.run(() -> {
                        loop.spin(idleThen(() -> log.add(Loop.current().orElseThrow())));
                        loop.spin(throwing(error));
                        sleepForever();
                    }))
                    .isSameAs(error);
            assertThat(log).containsExactly(loop);
        }
    }

    @OnBothRuntimes
    void closingALoopEndsTheFibersThatOthersOwnThereEvenInACancelledScope(Runner runner) {
        runner.run(() -> {
            Loop loop = Loop.start();
            Fiber<?> guest = loop.spin(idle());
            Fiber<?> moved = guest.spin(idle());
            moved.attachTo(self());
            moveOnAfter(ZERO, loop::close);
            assertThat(List.of(guest, moved)).noneMatch(Fiber::isAlive);
            moved.attachTo(spin(idle()));
        });
    }

    @Test
    void aFiberThatCloseWouldWaitForMayNotCallIt() {
        try (Loop loop = Loop.start();
                Loop other = Loop.start()) {
            Block<Throwable, RuntimeException> closing = () -> catchThrowable(loop::close);
            assertThat(loop.spin(closing).await()).hasMessageContaining("code that started it");
            assertThat(loop.spin(() -> other.spin(closing).await()).await()).hasMessageContaining("an ancestor");
        }
    }

    @OnBothRuntimes
    void aNestedRunHasATreeOfItsOwnAndBlocksOnlyItsCaller(Runner runner) {
        runner.run(() -> {
            Optional<Loop> outer = Loop.current();
            spin(() -> {
                until(() -> !log.isEmpty());
                ((Fiber<?>) log.getFirst()).schedule("from outside");
            });
            assertThat(run(() -> {
                        assertThat(self().parent()).isEmpty();
                        assertThat(Loop.current()).isNotEqualTo(outer);
                        log.add(self());
                        return suspend();
                    }))
                    .isEqualTo("from outside");
        });
    }

    @OnBothRuntimes
    void aTimeoutUnwindsANestedRunAndKeepsItsCleanUpError(Runner runner) throws Exception {
        runner.run(() -> {
            assertThat(moveOnAfter(ofMillis(1), () -> runner.run(idleThen(() -> log.add("unwound")))))
                    .isFalse();
            assertThat(log).containsExactly("unwound");
            assertThatThrownBy(() -> moveOnAfter(ofMillis(1), () -> runner.run(idleThen(throwing(error)))))
                    .isSameAs(error);
        });
    }

    @Test
    void aWaiterRefusesAThreadThatIsNotItsOwn() {
        Waiter<Object> waiter = new Waiter<>("nothing");
        run(() -> assertThatIllegalStateException()
                .isThrownBy(waiter::await)
                .withMessageContaining("Make the Waiter in"));
    }
}
