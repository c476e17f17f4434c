package dev.motet.http.h1;

import dev.motet.http.exchange.Exchange;
import dev.motet.http.exchange.RequestFiber;
import dev.motet.http.h1.RequestQueue.Phase;
import dev.motet.io.internal.budget.Account;
import dev.motet.io.internal.budget.Resource;
import java.io.IOException;

/** One request of an HTTP/1 connection, from its place in the queue to the end of its fiber. */
final class Http1Request extends RequestFiber {
    final IncomingRequest incoming;
    private final Http1Connection connection;
    private final Http1Exchange exchange;

    Http1Request(Http1Connection connection, IncomingRequest incoming, boolean first) {
        this.connection = connection;
        this.incoming = incoming;
        this.exchange = new Http1Exchange(connection, incoming, first);
    }

    @Override
    protected Http1Exchange exchange() {
        return exchange;
    }

    @Override
    protected void serve(Exchange.Handler handler) throws IOException {
        if (incoming.refusal() != null) {
            incoming.refusal().sendTo(exchange);
        } else {
            connection.wire.probe.expectHead();
            handler.handle(exchange);
        }
    }

    /** A refusal does not wait for room, so a client that sends requests and reads no answers is not kept. */
    @Override
    protected void refuse() throws IOException {
        if (connection.wire.out.backlog() > Account.BLOCK) {
            exchange.closeAfterwards();
        }
        super.refuse();
    }

    @Override
    protected boolean hasResponded() {
        return exchange.hasBegun() || connection.successor != null;
    }

    @Override
    protected void ended(boolean connectionIsLost) {
        RequestQueue requests = connection.wire.requests;
        connection.wire.account.charge(Resource.MEMORY, -incoming.charge());
        boolean reusable = exchange.conclude();
        if (connectionIsLost || connection.successor != null) {
            requests.finish(connectionIsLost ? Phase.CLOSED : Phase.UPGRADED);
            return;
        }
        if (incoming.protocolSwitch() != null) {
            connection.wire.resume(incoming.protocolSwitch());
        }
        if (reusable) {
            requests.passOn(this);
        } else {
            requests.finish(connection.closeWouldMislead ? Phase.CLOSED : Phase.LINGERING);
        }
    }
}
