package dev.motet.effect.recording;

import dev.motet.fiber.Cancelled;
import dev.motet.fiber.Fibers;
import dev.motet.kernel.CancelSignals;
import dev.motet.kernel.Strand;
import java.util.concurrent.CancellationException;

/**
 * The test for whether an effect was cancelled. The type of what it threw does not settle that: an escape is a
 * {@link Cancelled} too, and an ordinary blocking call that is cancelled throws an exception of its own.
 */
final class Unwinding {
    private Unwinding() {}

    /** Whether {@code thrown}, which an effect's handler threw, is due to the caller's cancellation. */
    static boolean isCancellation(Throwable thrown) {
        return thrown instanceof Cancelled ? !CancelSignals.isEscape(thrown) : isCallerCancelled();
    }

    /**
     * Asks by a checkpoint. {@link Strand#isCancelled} would not do: an interrupt from outside Motet cancels a fiber
     * only at its next wait, so that method would miss one that has just cut the handler short.
     */
    private static boolean isCallerCancelled() {
        if (Strand.current().refusal != null) {
            return false; // a body that is replayed for a multi-shot handler may not even try a wait
        }
        try {
            Fibers.checkpoint();
            return false;
        } catch (Cancelled e) {
            return true;
        } catch (CancellationException interruptedPlainThread) {
            return false;
        }
    }
}
