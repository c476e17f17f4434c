package dev.motet.http;

import dev.motet.http.exchange.Limits;
import dev.motet.internal.Durations;
import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import java.util.Objects;

/**
 * A running HTTP server. It has threads of its own, which keep the JVM alive until {@link #close}. Safe from any fiber
 * or thread.
 *
 * {@snippet :
 * try (Server server = Server.builder().listen("localhost", 8080).start(request -> request.respond("Hello"))) {
 *     server.await();
 * }
 * }
 */
public final class Server implements AutoCloseable {
    static final System.Logger LOG = System.getLogger("dev.motet.http");

    private final Service service;
    private final String host;

    private Server(Service service, String host) {
        this.service = service;
        this.host = host;
    }

    /** Settings, at their defaults. */
    public static Builder builder() {
        return new Builder();
    }

    /** The port that is bound, which is how to learn the one picked for port 0. */
    public int port() {
        return service.port();
    }

    /** The server's address, such as {@code http://localhost:1234/}. */
    public URI uri() {
        boolean bare = host.contains(":") && !host.startsWith("[");
        return URI.create("http://" + (bare ? "[" + host + "]" : host) + ":" + port() + "/");
    }

    /** Waits until the server has stopped. A cancelled wait leaves it running. */
    public void await() {
        service.await();
    }

    /**
     * Stops accepting, lets the requests in progress finish within the grace period, cancels those that have not, and
     * waits for all that, even in a cancelled scope.
     *
     * @throws IllegalStateException if called by one of this server's handlers, for which it would wait
     */
    @Override
    public void close() {
        service.stop();
    }

    /** The settings of a server. Not thread-safe. */
    public static final class Builder {
        private String host = "localhost";
        private int port = 1234;
        private int loops = Runtime.getRuntime().availableProcessors();
        private int maxRequestLine = 16 * 1024;
        private int maxHeaders = 64 * 1024;
        private long maxBody = 1L << 30;
        private int maxConnections = 100_000;
        private Duration idleTimeout = Duration.ofSeconds(75);
        private Duration gracePeriod = Duration.ofSeconds(5);

        private Builder() {}

        /** Where to listen, as for {@link dev.motet.io.Tcp#listen}. The default is localhost:1234. */
        public Builder listen(String host, int port) {
            this.host = Objects.requireNonNull(host, "host");
            this.port = port;
            return this;
        }

        /** How many loops share the connections. The default is one for each core. */
        public Builder loops(int count) {
            loops = (int) positive(count, "loops");
            return this;
        }

        /** The longest request line, beyond which a client gets 414. The default is 16 KiB. */
        public Builder maxRequestLineBytes(int bytes) {
            maxRequestLine = (int) positive(bytes, "maxRequestLineBytes");
            return this;
        }

        /** The most that a request's headers may come to, beyond which a client gets 431. The default is 64 KiB. */
        public Builder maxHeaderBytes(int bytes) {
            maxHeaders = (int) positive(bytes, "maxHeaderBytes");
            return this;
        }

        /** The largest request body, beyond which a client gets 413. The default is 1 GiB. */
        public Builder maxBodyBytes(long bytes) {
            maxBody = positive(bytes, "maxBodyBytes");
            return this;
        }

        /** The most connections open at once. Further ones are closed unread. The default is 100,000. */
        public Builder maxConnections(int count) {
            maxConnections = (int) positive(count, "maxConnections");
            return this;
        }

        /**
         * How long a client may take to send the whole head of its next request, to send more of a body, or to take
         * more of a response. The default is 75 s.
         */
        public Builder idleTimeout(Duration timeout) {
            positive(Durations.nanos(timeout), "idleTimeout");
            idleTimeout = timeout;
            return this;
        }

        /** How long {@link Server#close} lets requests in progress go on. The default is 5 s. */
        public Builder gracePeriod(Duration period) {
            Durations.nanos(period);
            gracePeriod = period;
            return this;
        }

        private static long positive(long value, String setting) {
            if (value <= 0) {
                throw new IllegalArgumentException(setting + " is " + value + ". It must be more than zero.");
            }
            return value;
        }

        /**
         * Starts serving {@code app}, under the caller's effect handlers, and returns once the port is bound. In a JVM
         * that cannot run loops, handlers run in parallel on the JDK's scheduler, and one line is logged to say so.
         *
         * @throws java.net.BindException if the port is taken or not allowed
         */
        public Server start(App app) throws IOException {
            Limits limits = new Limits(maxRequestLine, maxHeaders, maxBody, idleTimeout);
            Service.Settings settings = new Service.Settings(host, port, loops, maxConnections, gracePeriod, limits);
            return new Server(Service.start(settings, new Dispatcher(Objects.requireNonNull(app, "app"))), host);
        }
    }
}
