package dev.motet.http.client.pool;

import dev.motet.internal.Accessor;
import java.io.IOException;
import java.net.URI;

/** What a client {@code C} lends to the reverse proxy, which has checked its requests and must not change their targets. */
public interface Forwarding<C> extends Accessor<C> {
    /** Starts {@code request} to the server at {@code address}. Nothing is followed or sent twice. */
    Transfer begin(C client, URI address, Outgoing request) throws IOException;

    /** Sends {@code request}, of which no listener is told, and waits for its answer. */
    Transfer probe(C client, Outgoing request) throws IOException;
}
