package dev.motet.http.websocket.frames;

import dev.motet.io.internal.budget.Account;
import dev.motet.io.internal.budget.Resource;
import dev.motet.io.internal.flow.Handoff;
import dev.motet.io.internal.flow.Valve;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** Whole messages on their way from the reactor to fibers, as they came. Reading stops while they weigh too much. */
final class Inbox {
    private static final int FULL = 64 * 1024;

    /** What a message weighs beyond its payload, so that empty ones fill the inbox too. */
    private static final int OVERHEAD = 64;

    /** A message that arrived when the inbox was full {@code holds} the valve until it is taken. */
    @SuppressWarnings("ArrayRecordComponent") // passed on, never compared
    record Parcel(boolean text, boolean compressed, byte[] payload, boolean holds) {}

    private final Valve valve;
    private final Account account;
    private final Handoff<Parcel> parcels;
    private final AtomicLong weight = new AtomicLong();
    private final AtomicLong holders = new AtomicLong();

    Inbox(Valve valve, Account account) {
        this.account = account;
        this.valve = valve;
        this.parcels = new Handoff<>(valve, Integer.MAX_VALUE, "a WebSocket message");
    }

    /** Called on the reactor's thread. After {@link #end}, it drops the message. */
    void offer(boolean text, boolean compressed, byte[] payload) {
        Parcel parcel = new Parcel(
                text,
                compressed,
                payload,
                weight.addAndGet(payload.length + OVERHEAD) >= Math.min(FULL, account.receiveWindow()));
        account.charge(Resource.MEMORY, payload.length + OVERHEAD);
        if (parcel.holds) {
            holders.incrementAndGet();
            valve.hold();
        }
        if (!parcels.offer(parcel)) {
            remove(parcel);
        }
    }

    /** Null if there will be no more. */
    @Nullable
    Parcel take() {
        Parcel parcel = parcels.take(null);
        if (parcel != null) {
            remove(parcel);
        }
        return parcel;
    }

    private void remove(Parcel parcel) {
        weight.addAndGet(-(parcel.payload.length + OVERHEAD));
        account.charge(Resource.MEMORY, -(parcel.payload.length + OVERHEAD));
        if (parcel.holds) {
            holders.decrementAndGet();
            valve.release();
        }
    }

    /** Whether reading has stopped for want of a receiver. */
    boolean isFull() {
        return holders.get() > 0;
    }

    void end() {
        parcels.end();
    }

    /** Like {@link #end}, and drops those that wait. */
    void discard() {
        parcels.abandon().forEach(this::remove);
    }
}
