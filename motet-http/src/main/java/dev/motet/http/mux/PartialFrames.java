package dev.motet.http.mux;

import dev.motet.fiber.Fibers;
import dev.motet.io.internal.budget.Account;
import dev.motet.io.internal.budget.Meter;
import dev.motet.io.internal.budget.Pace;

/**
 * The charge for what a codec holds of frames that it has not passed on, such as an unfinished head. It also times how
 * long the client takes to finish them. Touched only by the reactor.
 */
public final class PartialFrames {
    private final Meter meter;
    private final Pace pace;

    public PartialFrames(Account account) {
        this.meter = new Meter(account);
        this.pace = new Pace(account);
    }

    /** The codec has passed a frame on, so the client is not stalling. */
    public void frameEnded() {
        if (pace.isWaiting()) {
            pace.caughtUp();
        }
    }

    /** The codec now holds {@code bytes}. False if there is no room for them. */
    public boolean hold(long bytes) {
        if (bytes <= Account.BLOCK) {
            frameEnded();
        } else if (!pace.isWaiting()) {
            pace.beginWait(Fibers.nanoTime());
        }
        return meter.trySet(bytes);
    }
}
