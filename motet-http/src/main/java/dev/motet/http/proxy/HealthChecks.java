package dev.motet.http.proxy;

import dev.motet.fiber.Fibers;
import dev.motet.http.client.Client;
import dev.motet.http.client.pool.Outgoing;
import dev.motet.http.client.pool.Transfer;
import dev.motet.io.internal.flow.Latch;
import dev.motet.kernel.Simulator;
import io.netty.handler.codec.http.DefaultHttpHeaders;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;

/**
 * The health checks of one proxy. They request a page from each upstream at a fixed interval, on fibers of their own
 * that do not keep the JVM alive.
 */
final class HealthChecks {
    private static final int FAILURES_UNTIL_UNHEALTHY = 2;

    private final Client client;
    private final String path;
    private final Duration interval;
    private final Latch stop = new Latch("the proxy to be closed");
    private final Latch stopped = new Latch("health checks to end");

    private HealthChecks(Client client, String path, Duration interval) {
        this.client = client;
        this.path = path;
        this.interval = interval;
    }

    /** Starts the checks, which own {@code client} from now on and close it when they stop. */
    static HealthChecks start(Upstreams upstreams, Client client, String path, Duration interval) {
        HealthChecks checks = new HealthChecks(client, path, interval);
        Simulator.offload(Thread.ofPlatform().name("motet-health-checks").daemon()::start, () -> checks.run(upstreams));
        return checks;
    }

    private void run(Upstreams upstreams) {
        try (client) {
            Fibers.runParallel(() -> {
                upstreams.all.forEach(
                        upstream -> Fibers.spin("health check of " + upstream.origin, () -> watch(upstream)));
                stop.await();
            });
        } finally {
            stopped.open();
        }
    }

    private void watch(Upstream upstream) {
        Outgoing probe = new Outgoing(upstream.origin, "GET", path, new DefaultHttpHeaders(), new byte[0]);
        for (int failures = 0; ; Fibers.sleep(interval)) {
            Optional<String> fault =
                    Fibers.moveOnAfter(interval, Optional.of("no answer in " + interval), () -> ask(probe));
            failures = fault.isEmpty() ? 0 : Math.min(failures + 1, FAILURES_UNTIL_UNHEALTHY);
            if (fault.isEmpty()) {
                upstream.passedCheck();
            } else if (failures == FAILURES_UNTIL_UNHEALTHY) {
                upstream.failedChecks(fault.get());
            }
        }
    }

    /** What is wrong, if anything. */
    private Optional<String> ask(Outgoing probe) {
        try {
            Transfer transfer = ReverseProxy.CLIENTS.probe(client, probe);
            int status = transfer.awaitAnswer().status();
            transfer.close();
            return status < 400 ? Optional.empty() : Optional.of("status " + status);
        } catch (IOException e) {
            return Optional.of(e.toString());
        }
    }

    void stop() {
        stop.open();
        Fibers.shield(stopped::await);
    }
}
