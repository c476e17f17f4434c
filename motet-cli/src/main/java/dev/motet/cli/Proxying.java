package dev.motet.cli;

import dev.motet.http.App;
import dev.motet.http.middleware.TrustedProxies;
import dev.motet.http.proxy.ReverseProxy;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options for being a reverse proxy, and for being behind one. */
final class Proxying {
    private static final Duration HEALTH_INTERVAL = Duration.ofSeconds(2);

    @Option(
            names = "--proxy",
            order = 22,
            split = ",",
            paramLabel = "URL",
            description = "Passes every request on to these servers, in place of serving a PATH.")
    private List<String> upstreams = new ArrayList<>();

    @Option(
            names = "--proxy-health",
            order = 23,
            paramLabel = "PATH",
            description = "Asks each of them for this every 2 s, and leaves out those that fail.")
    private @Nullable String healthPath;

    @Option(
            names = "--behind",
            order = 24,
            split = ",",
            paramLabel = "SUBNET",
            description = "Believes X-Forwarded-* headers from these addresses.")
    private List<String> trusted = new ArrayList<>();

    private ReverseProxy.Builder settings() throws CommandException {
        ReverseProxy.Builder proxy = ReverseProxy.builder();
        for (String upstream : upstreams) {
            try {
                proxy.upstream(URI.create(upstream.contains("://") ? upstream.strip() : "http://" + upstream.strip()));
            } catch (IllegalArgumentException e) {
                throw new CommandException("--proxy has an address that is not valid. " + e.getMessage());
            }
        }
        try {
            return healthPath == null ? proxy : proxy.healthCheck(healthPath, HEALTH_INTERVAL);
        } catch (IllegalArgumentException e) {
            throw new CommandException("--proxy-health " + e.getMessage());
        }
    }

    boolean isOn() {
        return !upstreams.isEmpty();
    }

    /** Refuses options that do not go together. */
    void check(boolean hasApp) throws CommandException {
        if (isOn() && hasApp) {
            throw new CommandException(
                    "--proxy takes the place of an app, so it goes with no PATH, --spa or --watch. To proxy only some paths, mount a ReverseProxy in the app.");
        } else if (!isOn() && healthPath != null) {
            throw new CommandException("--proxy-health needs --proxy. Name the servers to pass requests on to.");
        }
        var _ = behindTrustedProxies(_ -> {});
    }

    App proxy() throws CommandException {
        return settings().build();
    }

    App behindTrustedProxies(App app) throws CommandException {
        try {
            return trusted.isEmpty()
                    ? app
                    : TrustedProxies.xForwarded(trusted.toArray(String[]::new)).around(app);
        } catch (IllegalArgumentException e) {
            throw new CommandException("--behind: " + e.getMessage());
        }
    }

    @Override
    public String toString() {
        return "a proxy to " + String.join(", ", upstreams);
    }
}
