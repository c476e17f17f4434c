package dev.motet.io.internal.budget;

import static dev.motet.io.internal.budget.Resource.MEMORY;

import dev.motet.fiber.Fibers;
import dev.motet.internal.Chain;
import dev.motet.internal.Fields;
import dev.motet.internal.Guard;
import dev.motet.io.internal.netty.ChannelEnds;
import dev.motet.io.internal.netty.SendBuffer;
import dev.motet.io.internal.reactor.Reactor;
import io.netty.channel.Channel;
import io.netty.util.AttributeKey;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.time.Duration;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The record of what one connection holds of its server's {@link Budget}, and of how long its peer has stalled. Closing
 * it refunds everything, and from then on it grants nothing. Safe from any thread.
 *
 * <p>Memory is leased from the budget in blocks. A connection's <i>floor</i>, which is what it is charged just for
 * being open, includes the first block. So a small request always has room, and changes no count of bytes that other
 * connections share.
 *
 * <p>{@link #charge} may be called under a guard. The methods that can refuse may not, since they close other connections.
 */
public final class Account extends Chain.Link<Account> {
    /** For sockets that belong to no server. It grants everything, and its windows are fixed. */
    public static final Account UNLIMITED = new Account(null);

    /** The size of a lease. */
    public static final int BLOCK = 4 * 1024;

    public static final int SMALLEST_WINDOW = 16 * 1024;

    private static final int FIXED_WINDOW = 64 * 1024;

    /** Beyond this, copies fall out of the processor's cache and gain nothing. */
    public static final int LARGEST_WINDOW = 256 * 1024;

    /** The window of a connection that may have no more memory. It only guarantees progress. */
    private static final int STARVED_WINDOW = 2 * 1024;

    /** A connection gets the smallest window once it holds this many of the largest, and a thirty-second of the budget. */
    private static final int LARGE_WINDOWS = 4;

    /**
     * With {@code RESERVE_PAUSE}, this makes a wait longer than the stall after which a peer is closed. So a caller is
     * still waiting when stalled peers have made room.
     */
    private static final int RESERVE_TRIES = 40;

    private static final Duration RESERVE_PAUSE = Duration.ofMillis(50);

    private static final long NOT_WAITING = Long.MAX_VALUE;

    /**
     * The value that closing puts in each count. It is so far below zero that later refunds and charges leave the count
     * negative.
     */
    private static final long CLOSED = Long.MIN_VALUE / 2;

    private static final AttributeKey<Account> KEY = AttributeKey.valueOf(Account.class, "account");
    private static final VarHandle HELD = MethodHandles.arrayElementVarHandle(long[].class);
    private static final VarHandle OWING_SINCE = Fields.handle(MethodHandles.lookup(), "owingSince", long.class);

    private static final VarHandle RESTING_SINCE = Fields.handle(MethodHandles.lookup(), "restingSince", long.class);

    private final @Nullable Budget budget;
    private final long[] held = new long[Resource.COUNT];

    /** Covers {@code waits}. Nothing else is locked under it. */
    private final Guard guard = new Guard();

    private final Chain<Pace> waits = new Chain<>();

    /** Since when the peer has owed a request, or NOT_WAITING. */
    private volatile long owingSince = NOT_WAITING;

    /** Since when the peer has been answered and has asked for no more, or NOT_WAITING. */
    private volatile long restingSince = NOT_WAITING;

    private volatile int sendWindow = SMALLEST_WINDOW;

    // Set once, before an evictor can see this.
    private @Nullable Reactor reactor;
    private @Nullable Channel channel;

    Account(@Nullable Budget budget) {
        this.budget = budget;
    }

    /** The account that {@link #attach} gave the channel, or else the unlimited one. */
    public static Account of(Channel channel) {
        return channel.hasAttr(KEY) ? Objects.requireNonNull(channel.attr(KEY).get()) : UNLIMITED;
    }

    /** Makes this the account of {@code channel}, whose peer owes a first request, and which may be reset to make room. */
    public void attach(Reactor reactor, Channel channel) {
        channel.attr(KEY).set(this);
        this.reactor = reactor;
        this.channel = channel;
        awaitsRequest(Fibers.nanoTime());
        Objects.requireNonNull(budget).evictor.add(this);
    }

    private static void reset(Channel channel) {
        if (channel.isRegistered() && channel.isOpen() && channel.pipeline().firstContext() != null) {
            ChannelEnds.reset(channel);
        }
    }

    // Charges.

    /** Counts {@code amount} whether or not there is room, or refunds it if it is negative. */
    public void charge(Resource resource, long amount) {
        if (budget == null || amount == 0) {
            return;
        }
        long before = (long) HELD.getAndAdd(held, resource.index, amount);
        long change = before < CLOSED / 2 ? 0 : lease(resource, before + amount) - lease(resource, before);
        if (change != 0) {
            budget.add(resource, change);
        }
    }

    private static long lease(Resource resource, long amount) {
        return resource == MEMORY ? Math.max(0, amount - 1) & -BLOCK : amount;
    }

    private long held(Resource resource) {
        return (long) HELD.getVolatile(held, resource.index);
    }

    /** Whether there is room for {@code amount} more, once stalled peers have been closed. Never waits. */
    public boolean hasRoom(Resource resource, long amount) {
        if (budget == null) {
            return true;
        }
        long after = held(resource) + amount;
        boolean room = budget.makeRoom(
                resource, amount, resource == MEMORY ? budget.memoryCeiling(after) : budget.limit(resource));
        return (room || (resource == MEMORY && after <= BLOCK)) && held(resource) >= 0;
    }

    /** Like {@link #hasRoom}, for bytes that their reader will take at once. Only a nearly full budget refuses those. */
    public boolean hasRoomInPassing(long bytes) {
        return budget == null || budget.makeRoom(MEMORY, bytes, budget.limit(MEMORY) / 16 * 15);
    }

    /** Charges {@code amount} if there is room. If there is not, the metrics count a refusal. Never waits. */
    public boolean tryCharge(Resource resource, long amount) {
        return chargeIfRoom(resource, amount) || refused(resource);
    }

    private boolean chargeIfRoom(Resource resource, long amount) {
        if (!hasRoom(resource, amount)) {
            return false;
        }
        charge(resource, amount);
        if (budget == null || resource == MEMORY || budget.used(resource) <= budget.limit(resource)) {
            return true;
        }
        charge(resource, -amount); // another loop took the last
        return false;
    }

    /** Like {@link #tryCharge}, for work that is under way: it waits up to two seconds for room. */
    public boolean reserve(Resource resource, long amount) {
        for (int tries = 0; !chargeIfRoom(resource, amount); tries++) {
            if (tries == RESERVE_TRIES
                    || held(resource) < 0
                    || !Objects.requireNonNull(budget).evictor.expectsMore()) {
                return refused(resource);
            }
            Fibers.sleep(RESERVE_PAUSE);
        }
        return true;
    }

    /** Counts a refusal for want of {@code resource}, unless the cause is that this is closed. Returns false. */
    public boolean refused(Resource resource) {
        if (budget != null && held(resource) >= 0) {
            budget.countRefusal(resource);
        }
        return false;
    }

    /** The most of {@code resource} that one connection could ever be granted. */
    public long most(Resource resource) {
        if (budget == null) {
            return Long.MAX_VALUE;
        }
        return resource == MEMORY ? budget.limit(MEMORY) / 16 * 11 : budget.limit(resource);
    }

    /** Whether at most half of the memory budget is in use, so that some can go to what only makes things faster. */
    public boolean isRoomy() {
        return budget == null || budget.isRoomy();
    }

    /** Refunds everything. May be called again. */
    public void close() {
        if (budget == null) {
            return;
        }
        budget.evictor.remove(this);
        for (Resource resource : Resource.values()) {
            long amount = (long) HELD.getAndSet(held, resource.index, CLOSED);
            if (amount > CLOSED / 2) {
                budget.add(resource, -lease(resource, amount));
            }
        }
    }

    // Windows.

    /** How many bytes one queue may hold for its reader. */
    public int receiveWindow() {
        if (budget == null) {
            return FIXED_WINDOW;
        }
        int largest = Math.clamp(budget.limit(MEMORY) / 256, SMALLEST_WINDOW, LARGEST_WINDOW);
        long holding = held(MEMORY);
        if (budget.isRoomy() && holding <= Math.max((long) LARGE_WINDOWS * largest, budget.limit(MEMORY) / 32)) {
            return largest;
        }
        return budget.used(MEMORY) <= budget.memoryCeiling(holding) ? SMALLEST_WINDOW : STARVED_WINDOW;
    }

    /** How many bytes one queue may hold for the peer. It grows while the peer keeps up. */
    public int sendWindow() {
        return budget == null ? FIXED_WINDOW : Math.min(sendWindow, receiveWindow());
    }

    /** Whether the peer has lately taken window after window at once. */
    public boolean peerKeepsUp() {
        return sendWindow == LARGEST_WINDOW;
    }

    /**
     * Notes that a full window has been sent. The window doubles if the peer {@code keptUp}, and else shrinks to the
     * smallest.
     */
    void windowDrained(boolean keptUp) {
        int next = keptUp ? Math.min(2 * sendWindow, LARGEST_WINDOW) : SMALLEST_WINDOW;
        if (next != sendWindow) {
            sendWindow = next;
        }
    }

    // Stalls.

    /** The peer owes a request, or the rest of one's head, from {@code now} on. */
    public void awaitsRequest(long now) {
        OWING_SINCE.setRelease(this, now);
        RESTING_SINCE.setRelease(this, NOT_WAITING);
    }

    /** Notes that the connection is idle: the peer has been answered, and need not send more. */
    public void rests(long now) {
        OWING_SINCE.setRelease(this, NOT_WAITING);
        RESTING_SINCE.setRelease(this, now);
    }

    /** A request is in progress, so only a running {@link Pace} counts as a stall. */
    public void serves() {
        awaitsRequest(NOT_WAITING);
    }

    int minRate() {
        return budget == null ? 0 : budget.minRate;
    }

    void setWaiting(Pace pace, boolean waiting) {
        if (budget != null) {
            guard.lock();
            if (waiting) {
                waits.add(pace);
            } else {
                waits.remove(pace);
            }
            guard.unlock();
        }
    }

    /** How much of the budget's {@code resource} closing this connection would give back, beyond its floor. */
    long share(Resource resource) {
        return Math.max(0, lease(resource, held(resource)));
    }

    boolean owesRequest() {
        return owingSince != NOT_WAITING;
    }

    long stalledFor(long now) {
        long since = owingSince;
        long longest = since == NOT_WAITING ? 0 : now - since;
        guard.lock();
        for (Pace pace = waits.first(); pace != null; pace = pace.next()) {
            longest = Math.max(longest, pace.stalledFor(now));
        }
        guard.unlock();
        return longest;
    }

    /**
     * Whether the kernel has seen the peer read during what looks like a {@code stall}. It wakes a writer only when much has
     * gone, which on a slow link takes many seconds.
     */
    boolean isReadingSlowly(long stall) {
        long quiet = SendBuffer.nanosSinceItMoved(Objects.requireNonNull(channel));
        return quiet < Pace.SLOW_PEERS_CREDIT_NANOS && stall - quiet >= Pace.PAUSE_NANOS;
    }

    long restedFor(long now) {
        long since = restingSince;
        return since == NOT_WAITING ? 0 : now - since;
    }

    /** Refunds everything, and resets the connection. */
    public void evict() {
        close();
        Channel socket = Objects.requireNonNull(channel);
        Objects.requireNonNull(reactor).submit(() -> reset(socket));
    }
}
