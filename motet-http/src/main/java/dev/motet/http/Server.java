package dev.motet.http;

import static dev.motet.internal.Positive.positive;

import dev.motet.http.exchange.Capacity;
import dev.motet.http.exchange.Limits;
import dev.motet.http.exchange.SocketInheritance;
import dev.motet.http.loops.WorkerLoops;
import dev.motet.internal.Accessor;
import dev.motet.internal.Durations;
import dev.motet.internal.PrintableLog;
import dev.motet.io.ServerTls;
import dev.motet.io.internal.budget.Budget;
import dev.motet.io.internal.budget.Resource;
import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A running HTTP server. It has threads of its own, which keep the JVM alive until {@link #close}. Safe from any fiber
 * or thread. If one of its loops fails, as when memory stays short, it ends the process with status 70 rather than stay
 * up and answer nobody.
 *
 * {@snippet :
 * try (Server server = Server.builder().listen("localhost", 8080).start(request -> request.respond("Hello"))) {
 *     server.await();
 * }
 * }
 */
public final class Server implements AutoCloseable {
    static final System.Logger LOG = PrintableLog.named("dev.motet.http");

    static {
        Accessor.grant(Server.class, (Capacity.Access<Server>) server -> server.service.capacity());
    }

    private final Service service;

    private Server(Service service) {
        this.service = service;
    }

    /** A builder with every setting at its default. */
    public static Builder builder() {
        return new Builder();
    }

    /** The port of the first address, which is how to learn the one picked for port 0. */
    public int port() {
        return uri().getPort();
    }

    /** The first address, such as {@code http://localhost:1234/}. */
    public URI uri() {
        return uris().getFirst();
    }

    /** Every address, in the order of the calls to {@code listen}. The host {@code *} is given as {@code localhost}. */
    public List<URI> uris() {
        return service.uris();
    }

    /**
     * Starts serving {@code app} on a server that {@link Builder#bind} made, and returns at once.
     *
     * @return this server
     * @throws IllegalStateException if it already has an app
     */
    public Server start(App app) {
        service.start(Objects.requireNonNull(app, "app"));
        return this;
    }

    /** Whether it takes requests: true once it has an app, and false from the moment that a stop begins. */
    public boolean isReady() {
        return service.isReady();
    }

    /**
     * Waits until the server has stopped. A cancelled wait leaves it running.
     *
     * <p>While the JVM's main thread waits here, a shutdown of the JVM, as on SIGINT or SIGTERM, stops the server as
     * {@link #close} does, and this returns. The exit waits for the grace period at most, and then up to five seconds for
     * the main thread to end. It does not wait if a fiber called {@code System.exit}.
     *
     * @throws IllegalStateException if called by one of this server's handlers, or by work that one is waiting for
     */
    public void await() {
        service.await();
    }

    /**
     * Stops accepting, lets the requests in progress finish within the grace period, cancels those that have not, and
     * waits for all that, even in a cancelled scope.
     *
     * @throws IllegalStateException if called by one of this server's handlers, or by work that one is waiting for
     */
    @Override
    public void close() {
        service.stop();
    }

    /** The settings of a server. Not thread-safe. */
    public static final class Builder {
        private static final int MIN_MEMORY_BUDGET_BYTES = 256 * 1024;

        private final List<Service.Address> addresses = new ArrayList<>();
        private int loops = Runtime.getRuntime().availableProcessors();
        private boolean http2 = true;
        private boolean http3 = true;
        private boolean reusePort;
        private int maxRequestLine = 16 * 1024;
        private int maxHeaders = 64 * 1024;
        private int maxHeaderFields = 256;
        private long maxBody = 1L << 30;
        private int maxConnections = 100_000;
        private final Map<Resource, Long> budgets = new EnumMap<>(Resource.class);
        private int minTransferRate = 256;
        private Duration maxQueueDelay = Duration.ofSeconds(1);
        private int maxStreams = 128;
        private int maxResets = 1_000;
        private Duration headerTimeout = Duration.ofSeconds(30);
        private Duration bodyTimeout = Duration.ofSeconds(60);
        private Duration writeTimeout = Duration.ofSeconds(60);
        private Duration idleTimeout = Duration.ofSeconds(75);
        private Duration gracePeriod = Duration.ofSeconds(5);

        private @Nullable SocketInheritance inheritance;

        static {
            Accessor.grant(Builder.class, (SocketInheritance.Access<Builder>)
                    (builder, inheritance) -> builder.inheritance = inheritance);
        }

        private Builder() {}

        /**
         * Adds an address for plain HTTP, as for {@link dev.motet.io.Tcp#listen}. It speaks HTTP/1, and HTTP/2 to a
         * client that opens with it or asks to upgrade. A server with no address listens on localhost:1234.
         */
        public Builder listen(String host, int port) {
            addresses.add(new Service.Address(Objects.requireNonNull(host, "host"), port, null));
            return this;
        }

        /**
         * Adds an address for HTTPS. It offers HTTP/2 and HTTP/1.1 ahead of any protocols of {@code tls}; a client that
         * picks one of those is closed after its handshake.
         */
        public Builder listen(String host, int port, ServerTls tls) {
            Objects.requireNonNull(tls, "tls");
            addresses.add(new Service.Address(Objects.requireNonNull(host, "host"), port, tls));
            return this;
        }

        /** Whether clients may use HTTP/2, with or without TLS. It is on by default. */
        public Builder http2(boolean on) {
            http2 = on;
            return this;
        }

        /**
         * Whether each HTTPS address also serves HTTP/3, on the UDP port of the same number, and says so in {@code
         * Alt-Svc}. It is on by default. It takes effect where Netty's QUIC library loads, and for addresses that ask
         * for no client certificate.
         */
        public Builder http3(boolean on) {
            http3 = on;
            return this;
        }

        /**
         * Whether other processes that also set this can listen on the same ports and share the clients ({@code
         * SO_REUSEPORT}). It is off by default, so that a port in use is an error.
         */
        public Builder reusePort(boolean on) {
            reusePort = on;
            return this;
        }

        /**
         * How many loops run the request handlers. With one, they run one at a time. With more, a handler that holds
         * its loop delays only the requests that have begun there. The default is one for each core.
         */
        public Builder loops(int count) {
            loops = positive(count, "loops");
            return this;
        }

        /** The longest request line, beyond which a client gets 414. The default is 16 KiB. */
        public Builder maxRequestLineBytes(int bytes) {
            maxRequestLine = positive(bytes, "maxRequestLineBytes");
            return this;
        }

        /** The most that a request's headers may come to, beyond which a client gets 431. The default is 64 KiB. */
        public Builder maxHeaderBytes(int bytes) {
            maxHeaders = positive(bytes, "maxHeaderBytes");
            return this;
        }

        /** The most header fields in a request, beyond which a client gets 431. The default is 256. */
        public Builder maxHeaderFields(int count) {
            maxHeaderFields = positive(count, "maxHeaderFields");
            return this;
        }

        /**
         * The most memory that the server holds for its clients, on the heap and off it: connections, heads, buffered
         * bodies, forms and compressors. As it fills, flow-control windows shrink, new work gets 503, and peers that
         * have stalled are closed. The default is a quarter of the heap.
         *
         * @throws IllegalArgumentException if it is under 256 KiB
         */
        public Builder memoryBudget(long bytes) {
            if (bytes < MIN_MEMORY_BUDGET_BYTES) {
                throw new IllegalArgumentException(
                        "memoryBudget is " + bytes + " bytes, which is too little to serve anyone. Give it at least "
                                + MIN_MEMORY_BUDGET_BYTES + ".");
            }
            budgets.put(Resource.MEMORY, bytes);
            return this;
        }

        /**
         * The most sockets and files that the server keeps open for its clients. The default is seven eighths of what the
         * process may open.
         */
        public Builder descriptorBudget(int count) {
            budgets.put(Resource.DESCRIPTORS, (long) positive(count, "descriptorBudget"));
            return this;
        }

        /**
         * The most that all the uploads of forms may take in temporary files. The default is 4 GiB, or {@link #maxBodyBytes}
         * if that is more.
         */
        public Builder diskBudget(long bytes) {
            budgets.put(Resource.DISK, positive(bytes, "diskBudget"));
            return this;
        }

        /**
         * The most requests in flight, over all connections. A further one gets 503, or its stream is refused. This bounds
         * what handlers themselves hold, which the memory budget cannot see. An event stream counts, and a WebSocket does
         * not. The default is one for each 16 KiB of the heap.
         */
        public Builder maxRequests(int count) {
            budgets.put(Resource.REQUESTS, (long) positive(count, "maxRequests"));
            return this;
        }

        /**
         * How long requests may queue for a loop that has more work than it can do. Once they steadily wait longer, new ones
         * get 503 at once, and those that are taken wait about a fifth as long. The default is 1 s.
         */
        public Builder maxQueueDelay(Duration delay) {
            maxQueueDelay = positive(delay, "maxQueueDelay");
            return this;
        }

        /**
         * The slowest that a client may send a body or take a response while the server waits for it, in bytes a second. One
         * that falls behind this by {@link #bodyTimeout} or {@link #writeTimeout} is cut off. With 0, only a single pause of
         * that length counts. The default is 256.
         */
        public Builder minTransferRate(int bytesPerSecond) {
            if (bytesPerSecond < 0) {
                throw new IllegalArgumentException(
                        "minTransferRate is " + bytesPerSecond + ". It must be zero or more.");
            }
            minTransferRate = bytesPerSecond;
            return this;
        }

        /** The largest request body, beyond which a client gets 413. The default is 1 GiB. */
        public Builder maxBodyBytes(long bytes) {
            maxBody = positive(bytes, "maxBodyBytes");
            return this;
        }

        /**
         * The most connections open at once, over all addresses. A further one gets 503, or in a flood is closed
         * unread. The default is 100,000, but the {@linkplain #memoryBudget memory} and {@linkplain #descriptorBudget descriptor}
         * budgets often allow fewer.
         */
        public Builder maxConnections(int count) {
            maxConnections = positive(count, "maxConnections");
            return this;
        }

        /**
         * The most requests in progress on one HTTP/2 or HTTP/3 connection. Clients are told, and queue the rest. The
         * default is 128.
         */
        public Builder maxStreams(int count) {
            maxStreams = positive(count, "maxStreams");
            return this;
        }

        /**
         * The most streams that a client may reset, or make the server reset, in ten seconds on one HTTP/2 or HTTP/3
         * connection. One more closes the connection. The default is 1,000.
         */
        public Builder maxResets(int count) {
            maxResets = positive(count, "maxResets");
            return this;
        }

        /**
         * How long a client may take over a TLS handshake, to begin its first request, and from the first byte of an
         * HTTP/1 request to the end of its headers. In the last case it gets 408. The default is 30 s.
         */
        public Builder headerTimeout(Duration timeout) {
            headerTimeout = positive(timeout, "headerTimeout");
            return this;
        }

        /** How long a handler waits for more of a request's body before the client gets 408. The default is 60 s. */
        public Builder bodyTimeout(Duration timeout) {
            bodyTimeout = positive(timeout, "bodyTimeout");
            return this;
        }

        /** How long a client may read nothing of a response before the response is cut off. The default is 60 s. */
        public Builder writeTimeout(Duration timeout) {
            writeTimeout = positive(timeout, "writeTimeout");
            return this;
        }

        /** How long a connection is kept with no request in progress. The default is 75 s. */
        public Builder idleTimeout(Duration timeout) {
            idleTimeout = positive(timeout, "idleTimeout");
            return this;
        }

        /** How long {@link Server#close} lets requests in progress go on. The default is 5 s. */
        public Builder gracePeriod(Duration period) {
            Durations.nanos(period);
            gracePeriod = period;
            return this;
        }

        /**
         * Starts serving {@code app}, under the caller's effect handlers and carried context, and returns once the
         * ports are bound. In a JVM that cannot run loops, request handlers run in parallel on the JDK's scheduler, and
         * one line is logged to say so. It cannot be cancelled.
         *
         * @throws java.net.BindException if a port is taken or not allowed
         */
        public Server start(App app) throws IOException {
            Objects.requireNonNull(app, "app");
            return bind().start(app);
        }

        /**
         * Binds the ports and serves nothing yet: clients wait in the backlog until {@link Server#start}. That suits an
         * app that must know its own address. Request handlers will run under the effect handlers and carried context
         * of this call. It cannot be cancelled.
         *
         * @throws java.net.BindException if a port is taken or not allowed; then none stays bound
         */
        public Server bind() throws IOException {
            Limits limits = new Limits(
                    maxRequestLine,
                    maxHeaders,
                    maxHeaderFields,
                    maxBody,
                    maxStreams,
                    maxResets,
                    headerTimeout,
                    bodyTimeout,
                    idleTimeout,
                    writeTimeout,
                    minTransferRate);
            Capacity capacity = new Capacity(budget(), new WorkerLoops(maxQueueDelay));
            List<Service.Address> where = addresses.isEmpty()
                    ? List.of(new Service.Address("localhost", 1234, null))
                    : List.copyOf(addresses);
            return new Server(Service.bind(new Service.Settings(
                    where,
                    loops,
                    maxConnections,
                    gracePeriod,
                    limits,
                    capacity,
                    http2,
                    http3,
                    reusePort,
                    inheritance)));
        }

        private Budget budget() {
            DefaultBudgets.warnIfBeyondReach(budgets);
            Map<Resource, Long> limits = new EnumMap<>(budgets);
            limits.computeIfAbsent(Resource.MEMORY, _ -> DefaultBudgets.memory());
            limits.computeIfAbsent(Resource.DESCRIPTORS, _ -> DefaultBudgets.descriptors());
            limits.computeIfAbsent(Resource.DISK, _ -> DefaultBudgets.disk(maxBody));
            limits.computeIfAbsent(Resource.REQUESTS, _ -> DefaultBudgets.requests());
            return new Budget(limits, minTransferRate);
        }
    }
}
