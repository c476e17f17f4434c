package dev.motet.http.proxy;

import static dev.motet.internal.Positive.positive;

import dev.motet.fiber.Fibers;
import dev.motet.http.App;
import dev.motet.http.Request;
import dev.motet.http.StatusException;
import dev.motet.http.client.Client;
import dev.motet.http.client.pool.Backlog;
import dev.motet.http.client.pool.Forwarding;
import dev.motet.http.client.pool.Outgoing;
import dev.motet.http.client.pool.Pool;
import dev.motet.http.client.pool.Transfer;
import dev.motet.http.exchange.Refusal;
import dev.motet.http.exchange.Targets;
import dev.motet.internal.Accessor;
import dev.motet.internal.Throwables;
import java.io.IOException;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * An app that passes each request on to one of several servers, and streams both ways. It carries WebSockets and trailers.
 * Safe from any thread.
 *
 * {@snippet :
 * App proxy = ReverseProxy.builder()
 *         .upstream(URI.create("http://10.0.0.1:8080"))
 *         .upstream(URI.create("http://10.0.0.2:8080"))
 *         .healthCheck("/health", ofSeconds(5))
 *         .build();
 * }
 *
 * <p>The whole target is passed on, below the upstream's own path. A request goes to a second upstream only if it cannot have
 * reached the first, or if its method is idempotent, its body is at most 64 KiB and the first was lost without an answer. A
 * failure is thrown as a {@link StatusException}: 502, 504 for a timeout, or 503 if no upstream is healthy.
 */
public final class ReverseProxy implements App, AutoCloseable {
    /** How often one request is sent at most. */
    private static final int MAX_ATTEMPTS = 3;

    static final Forwarding<Client> CLIENTS = Accessor.of(Client.class);

    private final Upstreams upstreams;
    private final Client client;
    private final boolean keepsHost;
    private final @Nullable HealthChecks checks;

    private ReverseProxy(Builder builder) {
        upstreams = new Upstreams(builder.upstreams);
        client = builder.client.build();
        keepsHost = builder.keepsHost;
        checks = builder.healthPath == null
                ? null
                : HealthChecks.start(upstreams, builder.client.build(), builder.healthPath, builder.healthInterval);
    }

    /** A proxy with these upstreams, and every other setting at its default. */
    public static ReverseProxy to(URI... upstreams) {
        Builder builder = builder();
        List.of(upstreams).forEach(builder::upstream);
        return builder.build();
    }

    /** A builder with every setting at its default. */
    public static Builder builder() {
        return new Builder();
    }

    @Override
    public void handle(Request request) throws IOException {
        if (ForwardedHeaders.endsHere(request)) {
            request.respond(204);
            return;
        }
        ForwardedRequest forwarded = ForwardedRequest.read(request, keepsHost);
        List<Upstream> failed = new ArrayList<>();
        IOException failure = null;
        int attempts = 0;
        int missed = 0;
        while (attempts < MAX_ATTEMPTS && missed <= Pool.MOST_MISSED_CONNECTIONS) {
            Upstream upstream = upstreams.pick(failed);
            if (upstream == null) {
                break;
            }
            upstream.inFlight.incrementAndGet();
            try {
                pass(request, forwarded, upstream);
                return;
            } catch (Unanswered e) {
                failure = e.reason;
                switch (e.outcome) {
                    case MISSED_CONNECTION -> missed++;
                    case STALE_CONNECTION -> attempts++;
                    case TRY_ANOTHER -> {
                        attempts++;
                        failed.add(upstream);
                    }
                    case FINAL -> throw refusal(request, failure);
                }
            } finally {
                upstream.inFlight.decrementAndGet();
            }
        }
        throw refusal(request, failure);
    }

    /** An exception for an attempt that ended before the head of a response had come. */
    private static final class Unanswered extends Exception {
        private static final long serialVersionUID = 1;

        /** The verdict on whether and where the request may be sent again. */
        enum Outcome {
            MISSED_CONNECTION,
            STALE_CONNECTION,
            TRY_ANOTHER,
            FINAL
        }

        final IOException reason;
        final Outcome outcome;

        Unanswered(IOException reason, Outcome outcome) {
            super(null, reason, false, false);
            this.reason = reason;
            this.outcome = outcome;
        }
    }

    private void pass(Request request, ForwardedRequest forwarded, Upstream upstream) throws IOException, Unanswered {
        Outgoing outgoing = forwarded.to(upstream);
        Transfer transfer;
        try {
            transfer = CLIENTS.begin(client, upstream.address, outgoing);
        } catch (IOException e) {
            if (!(e instanceof Backlog.NoSlot)) {
                upstream.unreachable(e);
            }
            throw new Unanswered(e, Unanswered.Outcome.TRY_ANOTHER);
        }
        try {
            if (outgoing.body() != null) {
                relay(request, outgoing, transfer, upstream);
            } else {
                Fibers.enclose(() -> {
                    Fibers.spin("proxied upload", () -> forwarded.upload(transfer));
                    relay(request, outgoing, transfer, upstream);
                });
            }
        } catch (Unanswered | IOException | RuntimeException e) {
            throw e;
        } catch (Exception e) {
            throw Throwables.rethrow(e);
        } finally {
            transfer.close();
        }
    }

    private static void relay(Request request, Outgoing outgoing, Transfer transfer, Upstream upstream)
            throws IOException, Unanswered {
        Transfer.Answer answer;
        try {
            answer = transfer.awaitAnswer();
        } catch (IOException e) {
            boolean replayable = outgoing.body() != null;
            if (replayable && transfer.repeat() == Transfer.Repeat.ON_NEXT_CONNECTION) {
                throw new Unanswered(e, Unanswered.Outcome.MISSED_CONNECTION);
            } else if (replayable && transfer.repeat() == Transfer.Repeat.A_FEW_TIMES) {
                throw new Unanswered(e, Unanswered.Outcome.STALE_CONNECTION);
            }
            upstream.failed(e);
            boolean safe = replayable && outgoing.isIdempotent() && e instanceof SocketException;
            throw new Unanswered(e, safe ? Unanswered.Outcome.TRY_ANOTHER : Unanswered.Outcome.FINAL);
        }
        upstream.answered();
        new ResponseRelay(request, transfer, answer, upstream).run();
    }

    private static StatusException refusal(Request request, @Nullable IOException failure) {
        if (failure == null || failure instanceof Backlog.NoSlot) {
            request.setResponseHeader("retry-after", Refusal.RETRY_SECONDS);
            return new StatusException(503, "No server behind this proxy can take the request. Try again.", failure);
        }
        return failure instanceof SocketTimeoutException
                ? new StatusException(504, "The server behind this proxy took too long.", failure)
                : new StatusException(502, "The server behind this proxy did not answer.", failure);
    }

    /** Ends the health checks and closes the connections, which fails the requests in progress. */
    @Override
    public void close() {
        if (checks != null) {
            checks.stop();
        }
        client.close();
    }

    /** The settings of a proxy. Not thread-safe. */
    public static final class Builder {
        private final List<Upstream> upstreams = new ArrayList<>();
        private final Client.Builder client = Client.builder()
                .connectTimeout(Duration.ofSeconds(5))
                .idleTimeout(Duration.ofSeconds(60))
                .queueTimeout(Duration.ofSeconds(5))
                .maxRequestsPerOrigin(16_384);
        private boolean keepsHost = true;
        private @Nullable String healthPath;
        private Duration healthInterval = Duration.ZERO;

        private Builder() {}

        /**
         * Adds a server. Each request goes to the healthy one that has the fewest in progress.
         *
         * @throws IllegalArgumentException unless the address has the scheme http or https and a host, and no query
         */
        public Builder upstream(URI address) {
            upstreams.add(new Upstream(address));
            return this;
        }

        /**
         * Asks each upstream for {@code path} at every {@code interval}, which is also how long it has to answer. One
         * that fails twice in a row, by a status of 400 or more or by not answering, gets no requests until it passes
         * again.
         */
        public Builder healthCheck(String path, Duration interval) {
            if (!path.matches("/[!-~]*") || !Targets.isValid("GET", path)) {
                throw new IllegalArgumentException(
                        "'" + path + "' is no path for a health check. Begin it with '/', and percent-encode it.");
            }
            healthInterval = positive(interval, "The interval of a health check");
            healthPath = path;
            return this;
        }

        /** Whether an upstream gets the {@code Host} that the client asked for, as it does by default, or its own name. */
        public Builder keepHost(boolean on) {
            keepsHost = on;
            return this;
        }

        /**
         * Changes the settings of the client that reaches the upstreams, such as its TLS, protocol, timeouts and listener. It
         * has 5 s to connect, and 60 s for a server that is silent.
         */
        public Builder client(Consumer<Client.Builder> settings) {
            settings.accept(client);
            return this;
        }

        /**
         * The proxy. Its health checks, if any, run until it is closed.
         *
         * @throws IllegalStateException if it has no upstream
         */
        public ReverseProxy build() {
            if (upstreams.isEmpty()) {
                throw new IllegalStateException("This proxy has no upstream. Add one, such as http://localhost:8080.");
            }
            return new ReverseProxy(this);
        }
    }
}
