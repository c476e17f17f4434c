package dev.motet.http.proxy;

import dev.motet.fiber.CancelScope;
import dev.motet.fiber.Fibers;
import dev.motet.http.Request;
import dev.motet.http.StatusException;
import dev.motet.http.bridge.Requests;
import dev.motet.http.client.pool.Transfer;
import dev.motet.http.exchange.Tunnel;
import dev.motet.io.Connection;
import dev.motet.io.internal.budget.Resource;
import java.io.IOException;
import java.net.SocketException;
import java.time.Duration;

/**
 * A tunnel that joins a client's WebSocket to an upstream's. Frames pass as they are, so the two ends agree on
 * extensions, limits and pings between themselves.
 */
final class WebSocketTunnel {
    /** After so long with no byte either way, the two ends count as gone. */
    private static final Duration IDLE_TIMEOUT = Duration.ofMinutes(10);

    /** How long one direction may stay idle once the other has ended. */
    private static final Duration HALF_CLOSED_TIMEOUT = Duration.ofSeconds(5);

    private static final int BUFFER_BYTES = 8 * 1024;

    private final CancelScope open = CancelScope.after(IDLE_TIMEOUT);
    private volatile Duration timeout = IDLE_TIMEOUT;

    private WebSocketTunnel() {}

    /** Runs the tunnel until it ends. The caller has set the response's headers. */
    static void run(Request request, Transfer transfer, Transfer.Answer answer) throws IOException {
        if (!"websocket".equalsIgnoreCase(answer.fields().get("upgrade"))) {
            throw new StatusException(
                    502, "The server behind this proxy switched to a protocol that was not asked for.");
        }
        Requests.shared(request).reserve(Resource.MEMORY, 2 * BUFFER_BYTES);
        WebSocketTunnel tunnel = new WebSocketTunnel();
        try (Connection upstream = transfer.switchProtocols(Tunnel::install).connection()) {
            Connection client = request.upgrade("websocket");
            ResponseRelay.untilStop(
                    request,
                    () -> tunnel.open.run(() -> Fibers.scope(() -> {
                        Fibers.spin("proxied WebSocket", () -> tunnel.pump(client, upstream));
                        tunnel.pump(upstream, client);
                    })));
        } catch (SocketException e) {
            throw new StatusException(502, "The WebSocket was lost.", e);
        }
    }

    private void pump(Connection from, Connection to) {
        byte[] buffer = new byte[BUFFER_BYTES];
        try {
            for (int count; (count = from.read(buffer)) >= 0; open.reset(timeout)) {
                to.write(buffer, 0, count);
            }
            timeout = HALF_CLOSED_TIMEOUT;
            open.reset(HALF_CLOSED_TIMEOUT);
            to.shutdownOutput();
        } catch (IOException lost) {
            open.cancel(); // the other end learns of it as its own connection closes
        }
    }
}
