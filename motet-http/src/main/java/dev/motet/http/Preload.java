package dev.motet.http;

import dev.motet.http.exchange.Dates;
import dev.motet.http.h3.QuicListener;
import dev.motet.io.internal.reactor.TransportPreloader;
import dev.motet.io.internal.socket.Adoption;
import io.netty.handler.codec.http.DefaultHttpRequest;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequestDecoder;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http2.DefaultHttp2Connection;
import io.netty.handler.ssl.OpenSsl;

/**
 * A start-up step that loads native libraries and Netty's slowest classes before a server's loops start. On a slow
 * machine that takes long enough for the watchdog to report a loop that did it as stalled.
 */
final class Preload {
    private Preload() {}

    static void forServer(Service.Settings settings) {
        TransportPreloader.run();
        var _ = new HttpRequestDecoder();
        var _ = new DefaultHttpRequest(HttpVersion.HTTP_1_1, HttpMethod.GET, "/");
        var _ = Dates.now();
        if (settings.inheritance() != null) {
            Adoption.prepare();
        }
        for (Service.Address address : settings.addresses()) {
            if (address.tls() != null) {
                var _ = new DefaultHttp2Connection(true);
                boolean _ = OpenSsl.isAvailable();
                boolean _ = settings.http3() && QuicListener.canServe(address.tls());
            }
        }
    }
}
