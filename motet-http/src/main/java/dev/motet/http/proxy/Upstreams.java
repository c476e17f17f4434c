package dev.motet.http.proxy;

import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** The servers behind one proxy, and the load balancing among them. Safe from any thread. */
final class Upstreams {
    final List<Upstream> all;

    /** Where the next search begins, so that servers with equal load take turns. */
    private final AtomicInteger turn = new AtomicInteger();

    Upstreams(List<Upstream> all) {
        this.all = List.copyOf(all);
    }

    /** The least busy of the healthy ones that are not {@code excluded}. One that lately could not be reached comes last. */
    @Nullable
    Upstream pick(List<Upstream> excluded) {
        Upstream best = null;
        long bestLoad = Long.MAX_VALUE;
        int first = Math.floorMod(turn.getAndIncrement(), all.size());
        for (int i = 0; i < all.size(); i++) {
            Upstream each = all.get((first + i) % all.size());
            long load = each.inFlight.get() + (each.isAvoided() ? (long) Integer.MAX_VALUE : 0);
            if (load < bestLoad && each.isHealthy() && !excluded.contains(each)) {
                best = each;
                bestLoad = load;
            }
        }
        return best;
    }
}
