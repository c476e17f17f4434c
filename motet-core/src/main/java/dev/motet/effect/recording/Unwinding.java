package dev.motet.effect.recording;

import dev.motet.fiber.Cancelled;
import dev.motet.fiber.Fibers;
import dev.motet.internal.KernelClasses;
import dev.motet.internal.ThreadState;
import dev.motet.internal.Throwables;
import java.lang.invoke.MethodHandle;
import java.util.concurrent.CancellationException;

/** Tells why the caller is being unwound. An escape and a cancellation both travel as {@link Cancelled}. */
final class Unwinding {
    private static final MethodHandle IS_ESCAPE = KernelClasses.method(Cancelled.class, "isEscape");

    private Unwinding() {}

    static boolean isEscape(Throwable thrown) {
        try {
            return thrown instanceof Cancelled signal && (boolean) IS_ESCAPE.invokeExact(signal);
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }

    /** A stock blocking call shows its cancellation as an ordinary exception. */
    static boolean isCancellation(Throwable thrown) {
        return thrown instanceof Cancelled ? !isEscape(thrown) : isCallerCancelled();
    }

    private static boolean isCallerCancelled() {
        if (ThreadState.ofCurrentThread().refusal != null) {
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
