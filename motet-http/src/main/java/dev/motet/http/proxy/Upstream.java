package dev.motet.http.proxy;

import dev.motet.fiber.Fibers;
import dev.motet.http.client.pool.Origin;
import dev.motet.internal.Printable;
import dev.motet.internal.PrintableLog;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.net.URI;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** One server behind a proxy, and what is known of its health. Safe from any thread. */
final class Upstream {
    private static final System.Logger LOG = PrintableLog.named("dev.motet.http.proxy");

    /** For how long a server that could not be reached is chosen only as a last resort. */
    private static final long AVOIDED_NANOS = TimeUnit.SECONDS.toNanos(5);

    private static final long NANOS_BETWEEN_WARNINGS = TimeUnit.SECONDS.toNanos(10);

    final URI address;
    final Origin origin;

    /** The address's path, with no slash at its end. */
    final String prefix;

    final AtomicInteger inFlight = new AtomicInteger();

    /** What its health checks say. */
    private volatile boolean healthy = true;

    private volatile @Nullable Long lastUnreachable;
    private volatile @Nullable Long lastWarning;

    Upstream(URI address) {
        this.address = address;
        this.origin = Origin.of(address);
        if (address.getRawQuery() != null || address.getRawFragment() != null) {
            throw new IllegalArgumentException(
                    "The upstream at " + origin + " has a query or a fragment. Leave that out.");
        }
        this.prefix = URI.create(address.toASCIIString()).getRawPath().replaceFirst("/+$", "");
    }

    boolean isHealthy() {
        return healthy;
    }

    boolean isAvoided() {
        Long since = lastUnreachable;
        return since != null && Fibers.nanoTime() - since < AVOIDED_NANOS;
    }

    void answered() {
        if (lastUnreachable != null) {
            lastUnreachable = null;
        }
    }

    void unreachable(IOException cause) {
        lastUnreachable = Fibers.nanoTime();
        failed(cause);
    }

    /** Logs that a request failed by this server's fault, at most once in ten seconds. */
    void failed(IOException cause) {
        long now = Fibers.nanoTime();
        Long last = lastWarning;
        if (last == null || now - last >= NANOS_BETWEEN_WARNINGS) {
            lastWarning = now;
            LOG.log(Level.WARNING, Printable.of("A request to the upstream " + origin + " failed: " + cause));
        }
    }

    void passedCheck() {
        answered();
        if (!healthy) {
            healthy = true;
            LOG.log(Level.INFO, "The upstream " + origin + " is healthy again.");
        }
    }

    void failedChecks(String reason) {
        if (healthy) {
            healthy = false;
            LOG.log(
                    Level.WARNING,
                    Printable.of(
                            "The upstream " + origin + " gets no requests, since its health check fails: " + reason));
        }
    }
}
