package dev.motet.http.exchange;

import java.io.IOException;
import java.time.Duration;

/** One client's connection, in any protocol, as the server sees it. */
public interface ServerConnection {
    /** How long a connection that is new when the server stops may still take to bring the request that it came for. */
    Duration LAST_CALL = Duration.ofSeconds(1);

    /** Serves the connection to its end, and closes it. */
    void serve(Exchange.Handler handler) throws IOException;

    /** Ends the connection once the requests in progress are answered. Called from any thread; never waits. */
    void drain();

    /**
     * Is called some time before {@link #drain} if another server takes over. It steers the client to that server, but
     * closes nothing on which a request may be on its way. Called from any thread; never waits.
     */
    default void retire() {
        drain();
    }
}
