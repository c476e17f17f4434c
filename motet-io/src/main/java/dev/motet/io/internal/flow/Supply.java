package dev.motet.io.internal.flow;

import dev.motet.io.internal.budget.Account;
import dev.motet.sync.Mutex;
import java.io.IOException;

/**
 * A producer that fills an {@link Inflow} on demand, when its readers want more. Only the holder of {@code stepLock}
 * may touch the state of a subclass.
 */
public abstract class Supply {
    /** The most that one step adds. */
    protected static final int MAX_STEP_BYTES = 64 * 1024;

    @SuppressWarnings("this-escape") // it only keeps the reference
    public final Inflow in = new Inflow(null, this, null, Account.UNLIMITED);

    protected final Mutex stepLock = Mutex.create();

    protected Supply() {}

    /** Takes one step towards offering bytes to {@code in} or ending it. If cancelled, it can be called again. */
    protected abstract void step() throws IOException;

    /** Whether a step could now wait without end. */
    protected abstract boolean wouldWait();

    /** Lets go of what is read from, and ends the wait of a step. May be called again. */
    protected abstract void release() throws IOException;

    /**
     * Takes a step, unless more bytes have come since the caller counted {@code arrived}. A failure ends the inflow for
     * good.
     */
    final void pull(long arrived) {
        stepLock.lock();
        try {
            if (in.arrived() == arrived && !in.hasEnded()) {
                step();
            }
        } catch (IOException e) {
            in.end(e);
        } finally {
            stepLock.unlock();
        }
    }

    public final void close() throws IOException {
        in.close();
        release();
    }
}
