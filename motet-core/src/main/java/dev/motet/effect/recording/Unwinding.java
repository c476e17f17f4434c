package dev.motet.effect.recording;

import dev.motet.fiber.Cancelled;
import dev.motet.fiber.Fibers;
import dev.motet.kernel.CancelSignals;
import dev.motet.kernel.Strand;
import java.util.concurrent.CancellationException;

/** Tells why the caller is being unwound. An escape and a cancellation both travel as {@link Cancelled}. */
final class Unwinding {
    private Unwinding() {}

    static boolean isEscape(Throwable thrown) {
        return CancelSignals.isEscape(thrown);
    }

    /** A stock blocking call shows its cancellation as an ordinary exception. */
    static boolean isCancellation(Throwable thrown) {
        return thrown instanceof Cancelled ? !isEscape(thrown) : isCallerCancelled();
    }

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
