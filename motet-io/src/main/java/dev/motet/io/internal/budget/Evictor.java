package dev.motet.io.internal.budget;

import dev.motet.fiber.Fibers;
import dev.motet.internal.Chain;
import dev.motet.internal.Guard;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The part of a budget that makes room by closing the connections whose peers have stalled. It closes first those for
 * which the bytes held times the seconds stalled is largest. Just waiting for room would never end, since a half-read
 * request frees nothing until its peer sends more. It has no thread, and runs in whichever caller finds the budget
 * short. The guard covers {@code accounts}.
 */
final class Evictor extends Guard {
    private static final long MIN_STALL_NANOS = 1_000_000_000;
    private static final long URGENT_MIN_STALL_NANOS = 250_000_000;

    /** A connection that is only idle between requests goes last, and not before this. */
    private static final long IDLE_NANOS = 1_000_000_000;

    /**
     * A connection that has been idle for this long may be closed even while other peers have stalls that are still too
     * brief to act on.
     */
    private static final long LONG_IDLE_NANOS = 10_000_000_000L;

    private static final long SHORTEST_REST_NANOS = 10_000_000;

    /** A search looks at every connection, so a rest of this many times its length follows it. */
    private static final int REST_PER_SEARCH = 10;

    /**
     * The factor by which a stall weighs more if the peer owes a request. An ordinary client pauses in a body or a
     * response, but not in a handshake or a head.
     */
    private static final int SUSPICION_OF_OWING_A_REQUEST = 8;

    /** For this long, a stalled peer is spared if it is not what has filled the budget. */
    private static final long BYSTANDER_MIN_STALL_NANOS = 10_000_000_000L;

    private record Stall(Account account, long holding, long nanos, double suspicion) {}

    private record Candidate(Account account, long holding, double weight) {}

    private static final Comparator<Candidate> HEAVIEST_FIRST =
            Comparator.comparingDouble(Candidate::weight).reversed();

    private final Chain<Account> accounts = new Chain<>();
    private final AtomicLong evictions = new AtomicLong();

    /** Whoever sets this may search, and write {@code restUntil}. */
    private final AtomicBoolean searching = new AtomicBoolean();

    /** By resource and urgency, so that a search in vain for one does not put off that for another. */
    private final long[] restUntil = new long[2 * Resource.COUNT];

    private volatile boolean expectsMore;

    void add(Account account) {
        lock();
        accounts.add(account);
        unlock();
    }

    void remove(Account account) {
        lock();
        accounts.remove(account);
        unlock();
    }

    long evictions() {
        return evictions.get();
    }

    /** Whether the last search saw peers that will soon have stalled for long enough. */
    boolean expectsMore() {
        return expectsMore;
    }

    /** Closes connections until they have given back {@code amount}, or none is left that has stalled for long enough. */
    void reclaim(Resource resource, long amount, boolean urgent, long limit) {
        int kind = 2 * resource.index + (urgent ? 1 : 0);
        long now = Fibers.nanoTime();
        if (now < restUntil[kind] || !searching.compareAndSet(false, true)) {
            return;
        }
        try {
            long freed = 0;
            for (Candidate candidate :
                    search(resource, urgent ? URGENT_MIN_STALL_NANOS : MIN_STALL_NANOS, limit, now)) {
                if (freed >= amount) {
                    break;
                }
                freed += candidate.holding;
                evictions.incrementAndGet();
                candidate.account.evict();
            }
            long end = Fibers.nanoTime();
            restUntil[kind] = freed >= amount ? 0 : end + Math.max(SHORTEST_REST_NANOS, REST_PER_SEARCH * (end - now));
        } finally {
            searching.set(false);
        }
    }

    private List<Candidate> search(Resource resource, long shortestStall, long limit, long now) {
        List<Account> all;
        lock();
        try {
            all = accounts.toList();
        } finally {
            unlock();
        }
        List<Stall> stalls = new ArrayList<>();
        List<Candidate> idle = new ArrayList<>();
        for (Account account : all) {
            long holding = account.share(resource);
            long nanos = holding > 0 ? account.stalledFor(now) : 0;
            if (nanos > 0 && !(nanos >= shortestStall && account.isReadingSlowly(nanos))) {
                double bytes = account.share(Resource.MEMORY) + account.share(Resource.CONNECTIONS);
                stalls.add(new Stall(
                        account, holding, nanos, account.owesRequest() ? SUSPICION_OF_OWING_A_REQUEST * bytes : bytes));
            } else if (holding > 0 && account.restedFor(now) >= IDLE_NANOS) {
                idle.add(new Candidate(account, holding, account.restedFor(now)));
            }
        }
        boolean anyTooBrief = stalls.stream().anyMatch(stall -> stall.nanos < shortestStall);
        expectsMore = anyTooBrief;
        if (anyTooBrief) {
            idle.removeIf(candidate -> candidate.weight < LONG_IDLE_NANOS);
        }
        idle.sort(HEAVIEST_FIRST);
        List<Candidate> candidates = culprits(stalls, shortestStall, limit);
        candidates.addAll(idle);
        return candidates;
    }

    /**
     * Picks the stalled connections to close, in order. For its first seconds a slow reader looks stalled, while a
     * crowd of bad clients that keeps reconnecting has only recent stalls. So going by time alone would close the slow
     * reader. A connection is therefore given longer if its suspicion is under half the mean, which is weighted by
     * holdings, or if all the stalled connections together hold too little of the {@code limit} to be the cause of the
     * shortage.
     */
    private static List<Candidate> culprits(List<Stall> stalls, long shortestStall, long limit) {
        double held = stalls.stream().mapToDouble(Stall::holding).sum();
        double mean = stalls.stream()
                        .mapToDouble(stall -> stall.holding * stall.suspicion)
                        .sum()
                / held;
        List<Candidate> culprits = new ArrayList<>();
        for (Stall stall : stalls) {
            if (stall.nanos
                    >= (stall.suspicion < mean / 2 || held < limit / 8.0 ? BYSTANDER_MIN_STALL_NANOS : shortestStall)) {
                culprits.add(new Candidate(stall.account, stall.holding, stall.suspicion * stall.nanos));
            }
        }
        culprits.sort(HEAVIEST_FIRST);
        return culprits;
    }
}
