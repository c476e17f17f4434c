package dev.motet.http.h2;

import dev.motet.http.exchange.Exchange;
import dev.motet.http.exchange.Head;
import dev.motet.http.exchange.ListenerSettings;
import dev.motet.http.exchange.ServerConnection;
import dev.motet.http.exchange.Upgrade;
import dev.motet.http.mux.ResponseFields;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http2.DefaultHttp2Headers;
import io.netty.handler.codec.http2.Http2CodecUtil;
import io.netty.handler.codec.http2.Http2Headers;
import io.netty.handler.codec.http2.Http2Settings;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Base64;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The switch to HTTP/2 by {@code Upgrade: h2c} (RFC 7540, section 3.2). RFC 9113 deprecates it, but curl and the JDK
 * still ask.
 */
public final class Http2Upgrade {
    private static final int SETTING_BYTES = 6;

    private Http2Upgrade() {}

    /** Switches protocols and returns the connection to serve, or returns null if there is no sound offer. */
    public static @Nullable ServerConnection accept(Exchange exchange, ListenerSettings settings) throws IOException {
        Upgrade offer = exchange.upgrade();
        HttpHeaders headers = exchange.headers();
        if (offer == null
                || settings.secure()
                || !exchange.target().startsWith("/")
                || !headers.containsValue(HttpHeaderNames.UPGRADE, "h2c", true)) {
            return null;
        }
        Http2Settings asked = settings(headers.getAll(Http2CodecUtil.HTTP_UPGRADE_SETTINGS_HEADER));
        if (asked == null) {
            return null;
        }
        Http2Headers request = translate(exchange);
        return offer.accept(new Head(101, null, null), "h2c", (reactor, channel) -> {
            Http2ServerConnection connection = new Http2ServerConnection(reactor, channel, settings);
            connection.adopt(asked, request);
            return connection;
        });
    }

    private static @Nullable Http2Settings settings(List<String> fields) {
        if (fields.size() != 1) {
            return null;
        }
        try {
            ByteBuffer payload = ByteBuffer.wrap(Base64.getUrlDecoder().decode(fields.getFirst()));
            Http2Settings settings = new Http2Settings();
            while (payload.remaining() >= SETTING_BYTES) {
                settings.put(payload.getChar(), Long.valueOf(Integer.toUnsignedLong(payload.getInt())));
            }
            return payload.hasRemaining() ? null : settings;
        } catch (IllegalArgumentException malformed) {
            return null;
        }
    }

    private static Http2Headers translate(Exchange exchange) {
        Http2Headers request = new DefaultHttp2Headers(false)
                .method(exchange.method())
                .scheme("http")
                .path(exchange.target());
        for (Map.Entry<String, String> field : exchange.headers()) {
            String name = field.getKey().toLowerCase(Locale.ROOT);
            if (!ResponseFields.isAboutTheConnection(name) && !name.equals("http2-settings")) {
                request.add(name, field.getValue());
            }
        }
        return request;
    }
}
