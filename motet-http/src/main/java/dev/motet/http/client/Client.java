package dev.motet.http.client;

import static dev.motet.internal.Positive.positive;

import dev.motet.http.client.pool.Forwarding;
import dev.motet.http.client.pool.Outgoing;
import dev.motet.http.client.pool.Pool;
import dev.motet.http.client.pool.Settings;
import dev.motet.http.client.pool.Transfer;
import dev.motet.http.websocket.WebSocket;
import dev.motet.http.websocket.WebSocketOptions;
import dev.motet.internal.Accessor;
import dev.motet.io.ClientTls;
import java.io.IOException;
import java.net.ProtocolException;
import java.net.URI;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * An HTTP client with no threads of its own: a request runs on the loop of the fiber that makes it, over connections that
 * are pooled for that loop and end with it. Make one and share it. Safe from any fiber or thread. A request that is
 * cancelled is broken off, so the server stops too.
 *
 * {@snippet :
 * try (Client client = Client.create()) {
 *     String page = cancelAfter(ofSeconds(5), () -> client.get(URI.create("https://example.com/")).readText());
 * }
 * }
 */
public final class Client implements AutoCloseable {
    /** The versions of HTTP that a client may speak. A WebSocket always opens over HTTP/1.1. */
    public enum Protocol {
        /** HTTP/2 where a server offers it in the TLS handshake, and else HTTP/1.1. */
        NEGOTIATE,
        /** HTTP/1.1 alone. */
        HTTP_1_1,
        /** HTTP/2 alone; without TLS, by prior knowledge. */
        HTTP_2
    }

    static {
        Accessor.grant(Client.class, new Forwarding<Client>() {
            @Override
            public Transfer begin(Client client, URI address, Outgoing request) throws IOException {
                if (client.listener == null) {
                    return client.pool.begin(request);
                }
                return client.start(
                        new ClientRequest(request.method(), address, request.fields(), ClientRequest.NO_BODY),
                        told -> client.pool.begin(new Outgoing(
                                request.origin(), request.method(), request.target(), told.fields, request.body())));
            }

            @Override
            public Transfer probe(Client client, Outgoing request) throws IOException {
                return client.pool.exchange(request);
            }
        });
    }

    private interface Starter {
        Transfer start(ClientRequest request) throws IOException;
    }

    private final Pool pool;
    private final int maxRedirects;
    private final int maxBuffered;
    private final @Nullable ClientListener listener;

    private Client(Pool pool, int maxRedirects, int maxBuffered, @Nullable ClientListener listener) {
        this.pool = pool;
        this.maxRedirects = maxRedirects;
        this.maxBuffered = maxBuffered;
        this.listener = listener;
    }

    /** A client with every setting at its default. */
    public static Client create() {
        return builder().build();
    }

    /** A builder with every setting at its default. */
    public static Builder builder() {
        return new Builder();
    }

    /** Sends a GET with no headers; see {@link #send}. */
    public ClientResponse get(URI uri) throws IOException {
        return send(ClientRequest.get(uri));
    }

    /**
     * Sends {@code request}, follows redirects, and returns once the head of the response has come. A redirect to another
     * scheme, host or port drops every header that could be a credential. The request is sent again only if the server
     * says that it did not process it, or if it is idempotent and a pooled connection ended without an answer.
     *
     * @throws java.net.ConnectException if the server cannot be reached
     * @throws java.net.SocketTimeoutException if it is too slow to connect or to answer
     * @throws ProtocolException if the response is malformed or over a limit, or redirects from https to http
     * @throws IllegalStateException if the client has been closed
     */
    public ClientResponse send(ClientRequest request) throws IOException {
        return follow(request, UnaryOperator.identity());
    }

    private ClientResponse follow(ClientRequest first, UnaryOperator<ClientRequest> prepare) throws IOException {
        ClientRequest request = first;
        for (int redirects = 0; ; redirects++) {
            ClientResponse response = new ClientResponse(
                    request,
                    start(request, told -> pool.exchange(prepare.apply(told).outgoing(false))),
                    maxBuffered);
            if (maxRedirects == 0 || !Redirect.isAskedBy(response)) {
                return response;
            }
            response.close();
            if (redirects == maxRedirects) {
                throw new ProtocolException(first + " was redirected more than " + maxRedirects
                        + " times. If that is no loop, raise the client's maxRedirects.");
            }
            request = Redirect.follow(request, response);
        }
    }

    /** Has {@code starter} send what the listener makes of {@code request}. */
    private Transfer start(ClientRequest request, Starter starter) throws IOException {
        if (listener == null) {
            return starter.start(request);
        }
        CompletableFuture<Integer> status = new CompletableFuture<>();
        try {
            Transfer transfer = starter.start(listener.sending(request, status));
            transfer.reportTo(status);
            return transfer;
        } catch (Throwable e) {
            status.completeExceptionally(e);
            throw e;
        }
    }

    /**
     * Sends the head of {@code request}, and leaves its body for the caller to stream. Such a body cannot be sent twice,
     * so a redirect is returned as it is and nothing is retried.
     *
     * @throws IllegalArgumentException if the request has a body already
     */
    public ClientCall open(ClientRequest request) throws IOException {
        if (request.body.length > 0) {
            throw new IllegalArgumentException("This request has a body already. Use send, or leave the body out.");
        }
        return new ClientCall(request, start(request, told -> pool.begin(told.outgoing(true))), maxBuffered);
    }

    /** Like {@link #webSocket(ClientRequest, WebSocketOptions)}, with no headers and the default options. */
    public WebSocket webSocket(URI uri) throws IOException {
        return webSocket(ClientRequest.get(uri), WebSocketOptions.defaults());
    }

    /**
     * Opens a WebSocket, following redirects as {@link #send} does. It is served by the caller's loop, and is the caller's
     * to close: it outlives the client.
     *
     * @throws UpgradeRefusedException if the server gives an ordinary response
     * @throws IllegalArgumentException unless the request is a GET with no body
     */
    public WebSocket webSocket(ClientRequest request, WebSocketOptions options) throws IOException {
        if (!request.method().equals("GET") || request.body.length > 0) {
            throw new IllegalArgumentException("A WebSocket opens with a GET that has no body.");
        }
        ClientHandshake handshake = new ClientHandshake(options);
        return handshake.complete(follow(request, handshake::offer));
    }

    /**
     * How many requests are now waiting for a slot, because their origin has {@linkplain Builder#maxRequestsPerOrigin
     * as many open as it may}.
     */
    public int queuedRequests() {
        return pool.queued();
    }

    /** Closes the pooled connections, which fails the requests in progress. It works in a cancelled scope. */
    @Override
    public void close() {
        pool.close();
    }

    /** The settings of a client. Not thread-safe. */
    public static final class Builder {
        private ClientTls tls = ClientTls.system();
        private Protocol protocol = Protocol.NEGOTIATE;
        private int maxRedirects = 10;
        private int maxRequests = 1024;
        private int maxQueued = 16_384;
        private Duration queueTimeout = Duration.ofSeconds(30);
        private @Nullable ClientListener listener;
        private int maxHeaders = 64 * 1024;
        private int maxBuffered = 64 * 1024 * 1024;
        private Duration connectTimeout = Duration.ofSeconds(30);
        private Duration idleTimeout = Duration.ofMinutes(5);
        private Duration keepAlive = Duration.ofSeconds(30);

        private Builder() {}

        /**
         * The TLS settings: which authorities to trust, and which certificate to show. The default trusts the JDK's
         * authorities.
         */
        public Builder tls(ClientTls settings) {
            tls = Objects.requireNonNull(settings, "settings");
            return this;
        }

        /** Which versions of HTTP to speak. The default is {@link Protocol#NEGOTIATE}. */
        public Builder protocol(Protocol choice) {
            protocol = Objects.requireNonNull(choice, "choice");
            return this;
        }

        /** How many redirects one request may follow. With 0 they are returned as they are. The default is 10. */
        public Builder maxRedirects(int count) {
            if (count < 0) {
                throw new IllegalArgumentException("maxRedirects is " + count + ". It must be zero or more.");
            }
            maxRedirects = count;
            return this;
        }

        /**
         * How many requests a loop may have open to one origin. More wait for a slot, which is logged as a warning once a minute.
         * The default is 1,024.
         */
        public Builder maxRequestsPerOrigin(int count) {
            maxRequests = positive(count, "maxRequestsPerOrigin");
            return this;
        }

        /**
         * How many requests of one loop may wait for a slot at one origin. A further one fails at once, with a {@link
         * java.net.SocketTimeoutException}. The default is 16,384.
         */
        public Builder maxQueuedPerOrigin(int count) {
            if (count < 0) {
                throw new IllegalArgumentException("maxQueuedPerOrigin is " + count + ". It must be zero or more.");
            }
            maxQueued = count;
            return this;
        }

        /** How long a request may wait for a slot. The default is 30 s, and a shorter {@link #idleTimeout} counts too. */
        public Builder queueTimeout(Duration timeout) {
            queueTimeout = positive(timeout, "queueTimeout");
            return this;
        }

        /** Adds a listener, which gets each request after those that were added before it. */
        public Builder listener(ClientListener next) {
            Objects.requireNonNull(next, "listener");
            ClientListener first = listener;
            listener = first == null ? next : (request, status) -> next.sending(first.sending(request, status), status);
            return this;
        }

        /** The most that a response's headers may come to. The default is 64 KiB. */
        public Builder maxHeaderBytes(int bytes) {
            maxHeaders = positive(bytes, "maxHeaderBytes");
            return this;
        }

        /**
         * The largest body that {@link ClientResponse#readBytes} and {@link ClientResponse#readText} take in. The
         * default is 64 MiB.
         */
        public Builder maxBufferedBytes(int bytes) {
            maxBuffered = positive(bytes, "maxBufferedBytes");
            return this;
        }

        /** How long it may take to resolve a host, connect and shake hands. The default is 30 s. */
        public Builder connectTimeout(Duration timeout) {
            connectTimeout = positive(timeout, "connectTimeout");
            return this;
        }

        /**
         * How long a request may wait for a server that neither sends nor takes anything. The default is
         * 5 minutes. To bound a whole request, put it in {@code cancelAfter}.
         */
        public Builder idleTimeout(Duration timeout) {
            idleTimeout = positive(timeout, "idleTimeout");
            return this;
        }

        /** How long an unused connection stays in the pool. The default is 30 s. */
        public Builder keepAlive(Duration time) {
            keepAlive = positive(time, "keepAlive");
            return this;
        }

        /** A client with these settings. It opens nothing until it is used. */
        public Client build() {
            Settings settings = new Settings(
                    tls,
                    protocol != Protocol.HTTP_2,
                    protocol != Protocol.HTTP_1_1,
                    maxRequests,
                    maxQueued,
                    Collections.min(List.of(queueTimeout, idleTimeout)),
                    maxHeaders,
                    connectTimeout,
                    idleTimeout,
                    keepAlive);
            return new Client(new Pool(settings), maxRedirects, maxBuffered, listener);
        }
    }
}
