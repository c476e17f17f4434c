package dev.motet.http.mux;

import dev.motet.http.exchange.Exchange;
import dev.motet.http.exchange.RequestFiber;
import dev.motet.sync.Semaphore;
import java.io.IOException;

/** The fiber of one stream. It holds one of its connection's permits for handlers until it has ended. */
final class StreamRequest extends RequestFiber {
    private final StreamExchange exchange;
    private final Semaphore permits;

    StreamRequest(StreamExchange exchange, Semaphore permits) {
        this.exchange = exchange;
        this.permits = permits;
    }

    @Override
    protected Exchange exchange() {
        return exchange;
    }

    @Override
    protected void serve(Exchange.Handler handler) throws IOException {
        exchange.serve(handler);
    }

    @Override
    protected void refuse() {
        exchange.refuse();
    }

    @Override
    protected boolean hasResponded() {
        return exchange.hasBegun();
    }

    @Override
    protected void ended(boolean connectionIsLost) {
        permits.release();
        exchange.conclude();
    }
}
