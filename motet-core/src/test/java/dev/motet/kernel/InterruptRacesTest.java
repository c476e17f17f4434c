package dev.motet.kernel;

import static dev.motet.fiber.Fibers.runParallel;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.spin;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

/** Interleavings of a canceller and its target that are too rare to wait for, set up step by step. */
class InterruptRacesTest {
    @Test
    void anOuterScopeKeepsTheInterruptThatCameAsAnInnerOneWasLeft() {
        Strand strand = Strand.current();
        Scope outer = Scope.enterLimit(strand);
        Scope inner = Scope.enterLimit(strand);
        inner.cancel(CancelCause.DEADLINE, false);
        assertThat(Thread.interrupted()).isTrue(); // as an ordinary call does

        strand.top = outer; // the first half of pop
        outer.cancel(CancelCause.CANCEL_CALL, false);
        strand.pop(inner);

        assertThat(Thread.currentThread().isInterrupted()).isTrue();
        outer.leaveNormally();
        assertThat(Thread.currentThread().isInterrupted()).isFalse();
    }

    @Test
    void fibersThatWaitForASenderLeaveItACarrier() {
        runParallel(() -> scope(() -> {
            for (int i = 0; i < 20 * Runtime.getRuntime().availableProcessors(); i++) {
                spin(() -> {
                    Scope limit = Scope.enterLimit(Strand.current());
                    limit.advance(InterruptState.Event.CLAIM);
                    limit.cancel(CancelCause.DEADLINE, false);
                    Thread.startVirtualThread(() -> limit.advance(InterruptState.Event.ARRIVE));
                    Thread.currentThread().interrupt();
                    limit.leaveNormally();
                    assertThat(Thread.currentThread().isInterrupted()).isFalse();
                });
            }
        }));
    }
}
