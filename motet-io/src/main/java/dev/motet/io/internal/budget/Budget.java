package dev.motet.io.internal.budget;

import static dev.motet.io.internal.budget.Resource.CONNECTIONS;
import static dev.motet.io.internal.budget.Resource.DESCRIPTORS;
import static dev.motet.io.internal.budget.Resource.MEMORY;

import dev.motet.fiber.Fibers;
import dev.motet.internal.Classes;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/**
 * The limits on what one server may hold for all its clients together, and the counts of what it holds now. Each
 * connection has an {@link Account}, through which whatever holds something for it is charged. Safe from any thread.
 *
 * <p>Memory runs out in steps, so that those who hold most feel it first:
 *
 * <ul> <li>from a half, windows shrink to their smallest size; <li>from three quarters, a connection that holds over
 * 256 KiB gets no more, and peers that have stalled for a second are closed; <li>from seven eighths, the same goes for
 * one that holds over 16 KiB, and for stalls of 250 ms; <li>when it is full, nobody gets more. </ul>
 *
 * The other resources have only the last step, at which stalls of 250 ms count.
 */
public final class Budget {
    private static final long LARGE_ACCOUNT_BYTES = 256 * 1024;
    private static final long SMALL_ACCOUNT_BYTES = 16 * 1024;

    /** Keeps each count on a cache line of its own. */
    private static final int STRIDE = 16;

    /** How long a new connection may wait for a stall to become long enough to close its peer. */
    private static final int ADMISSION_TRIES = 24;

    private static final Duration ADMISSION_PAUSE = Duration.ofMillis(25);
    private static final long NANOS_BETWEEN_ADMISSION_WAITS = 1_000_000_000;

    static {
        Classes.initialise(Resource.class, Account.class, Pace.class);
    }

    /** The slowest that a peer may be over time, in bytes a second; 0 for no limit. */
    final int minRate;

    final Evictor evictor = new Evictor();

    private final long[] limits = new long[Resource.COUNT];
    private final AtomicLongArray used = new AtomicLongArray(STRIDE * (Resource.COUNT + 1));
    private final LongAdder[] refusals = new LongAdder[Resource.COUNT];
    private volatile long noAdmissionWaitBefore = Long.MIN_VALUE;

    /** {@code limits} has each resource but {@code CONNECTIONS}, whose limit follows from that of memory. */
    public Budget(Map<Resource, Long> limits, int minRate) {
        this.minRate = minRate;
        for (Resource resource : Resource.values()) {
            this.limits[resource.index] = limits.getOrDefault(resource, 0L);
            refusals[resource.index] = new LongAdder();
        }
        this.limits[CONNECTIONS.index] = limit(MEMORY) / 8 * 5;
    }

    public long limit(Resource resource) {
        return limits[resource.index];
    }

    public long used(Resource resource) {
        return used.get(STRIDE * (resource.index + 1));
    }

    /** How many connections, requests and messages have been refused for want of {@code resource}. */
    public long refusals(Resource resource) {
        return refusals[resource.index].sum();
    }

    /** How many connections have been closed to make room. */
    public long evictions() {
        return evictor.evictions();
    }

    /** Tells the metrics that work was refused for want of {@code resource}. */
    void countRefusal(Resource resource) {
        refusals[resource.index].increment();
    }

    /** Whether there is room for one more connection, once stalled peers have been closed. Never waits. */
    public boolean hasRoomForConnection(int floor, int descriptors) {
        return isNone(lackForConnection(floor, descriptors));
    }

    private @Nullable Resource lackForConnection(int floor, int descriptors) {
        if (!makeRoom(CONNECTIONS, floor, limit(CONNECTIONS)) || !makeRoom(MEMORY, floor, limit(MEMORY))) {
            return CONNECTIONS;
        }
        // The rest is for files, and for the connections that are being told to come back later.
        return makeRoom(DESCRIPTORS, descriptors, limit(DESCRIPTORS) - limit(DESCRIPTORS) / 8) ? null : DESCRIPTORS;
    }

    /**
     * Like {@link #hasRoomForConnection}, but waits a moment if that would let stalled peers be closed. A flood of
     * silent connections then cannot keep out a client that comes with it. After a wait in vain, none is made for a second.
     */
    public boolean awaitRoomForConnection(int floor, int descriptors) {
        Resource lacking = lackForConnection(floor, descriptors);
        if (lacking != null && Fibers.nanoTime() >= noAdmissionWaitBefore) {
            for (int tries = 0; lacking != null && tries < ADMISSION_TRIES && evictor.expectsMore(); tries++) {
                Fibers.sleep(ADMISSION_PAUSE);
                lacking = lackForConnection(floor, descriptors);
            }
            if (lacking != null) {
                noAdmissionWaitBefore = Fibers.nanoTime() + NANOS_BETWEEN_ADMISSION_WAITS;
            }
        }
        return isNone(lacking);
    }

    /** Counts a refusal unless nothing is {@code lacking}. */
    private boolean isNone(@Nullable Resource lacking) {
        if (lacking != null) {
            countRefusal(lacking);
        }
        return lacking == null;
    }

    /**
     * The account of a new connection, charged with what that takes by being open; null if no descriptor is left. One that is
     * only to be refused has a {@code floor} of 0, since its caller bounds how many of those there are.
     */
    public @Nullable Account open(int floor, int descriptors) {
        if (used(DESCRIPTORS) + descriptors > limit(DESCRIPTORS)) {
            return null;
        }
        Account account = new Account(this);
        account.charge(CONNECTIONS, floor);
        account.charge(DESCRIPTORS, descriptors);
        return account;
    }

    /** Adds to the count of {@code resource}, and returns the new total. */
    long add(Resource resource, long amount) {
        if (resource == CONNECTIONS) {
            add(MEMORY, amount);
        }
        return used.addAndGet(STRIDE * (resource.index + 1), amount);
    }

    boolean isRoomy() {
        return used(MEMORY) <= limit(MEMORY) / 2;
    }

    /** How full the memory may be for an account to hold {@code held} bytes. */
    long memoryCeiling(long held) {
        long eighth = limit(MEMORY) / 8;
        return held > LARGE_ACCOUNT_BYTES ? 6 * eighth : held > SMALL_ACCOUNT_BYTES ? 7 * eighth : limit(MEMORY);
    }

    /** Whether {@code amount} more stays within {@code ceiling}, once stalled peers have been closed. Takes no wait. */
    boolean makeRoom(Resource resource, long amount, long ceiling) {
        long wanted = used(resource) + amount;
        long eighth = limit(resource) / 8;
        if (resource == MEMORY && wanted > 6 * eighth) {
            boolean urgent = used(MEMORY) + Math.min(amount, LARGE_ACCOUNT_BYTES) > 7 * eighth;
            evictor.reclaim(MEMORY, wanted - (urgent ? 6 : 5) * eighth, urgent, limit(MEMORY));
        } else if (wanted > ceiling) {
            evictor.reclaim(resource, wanted - ceiling + eighth, true, limit(resource));
        } else {
            return true;
        }
        return used(resource) + amount <= ceiling;
    }
}
