package dev.motet.http.h1;

import dev.motet.http.exchange.Body;
import dev.motet.http.exchange.ProtocolSwitch;
import dev.motet.http.exchange.Refusal;
import io.netty.handler.codec.http.DefaultHttpRequest;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpVersion;
import org.jspecify.annotations.Nullable;

/**
 * A request that the reactor has decoded and checked, and that is handed to its fiber.
 *
 * @param body null if it has none
 * @param refusal if not null, the answer; it is the last on its connection
 * @param protocolSwitch if not null, the request offers an upgrade, and what follows it is held back
 * @param charge what its account has been charged for it
 */
record IncomingRequest(
        HttpRequest head,
        @Nullable Body body,
        @Nullable Refusal refusal,
        @Nullable ProtocolSwitch protocolSwitch,
        int charge) {
    private static final HttpRequest UNKNOWN = new DefaultHttpRequest(HttpVersion.HTTP_1_1, HttpMethod.GET, "/");

    /** Stands for a request that could not be read. */
    static IncomingRequest refused(Refusal refusal) {
        return new IncomingRequest(UNKNOWN, null, refusal, null, 0);
    }
}
