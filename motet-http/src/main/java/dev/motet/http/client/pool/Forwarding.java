package dev.motet.http.client.pool;

import dev.motet.internal.Accessor;
import java.io.IOException;
import java.net.URI;

/**
 * The hidden methods of a client {@code C} that the reverse proxy uses. The proxy has checked its requests already, and
 * their targets must not be changed.
 */
public interface Forwarding<C> extends Accessor<C> {
    /** Starts {@code request} to the server at {@code address}. Nothing is followed or sent twice. */
    Transfer begin(C client, URI address, Outgoing request) throws IOException;

    /** Sends {@code request}, of which no listener is told, and waits for its answer. */
    Transfer probe(C client, Outgoing request) throws IOException;
}
