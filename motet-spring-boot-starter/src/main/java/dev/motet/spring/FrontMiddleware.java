package dev.motet.spring;

import dev.motet.http.App;
import dev.motet.http.Request;
import dev.motet.http.bridge.Requests;
import dev.motet.http.middleware.Compression;
import dev.motet.http.middleware.TrustedProxies;
import java.util.List;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.web.server.ForwardedRequestHeaders;

/** The middleware that {@code server.compression} and the forwarded headers put in front of the servlets. */
final class FrontMiddleware {
    private FrontMiddleware() {}

    static App around(
            App servlets,
            org.springframework.boot.web.server.@Nullable Compression compression,
            @Nullable ForwardedRequestHeaders forwarded,
            List<String> proxies) {
        App app = compression != null && compression.getEnabled() ? compressing(servlets, compression) : servlets;
        String[] trusted = proxies.toArray(String[]::new);
        if (forwarded == null) {
            return app;
        } else if (forwarded.naming() == ForwardedRequestHeaders.Naming.RFC_7239) {
            return TrustedProxies.forwarded(trusted).around(app);
        }
        TrustedProxies middleware = TrustedProxies.xForwarded(trusted);
        // It passes on the very request if that came from no proxy.
        return sent -> middleware
                .around(seen -> app.handle(seen.equals(sent) ? seen : atForwardedPort(seen)))
                .handle(sent);
    }

    private static Request atForwardedPort(Request request) {
        String port = request.header("x-forwarded-port").orElse("");
        if (!port.matches("[1-9][0-9]{0,4}")) {
            return request;
        }
        String authority = request.host() + ":" + port;
        return Requests.withView(
                request, Requests.view(request).withClient(request.remoteAddress(), request.isSecure(), authority));
    }

    private static App compressing(App app, org.springframework.boot.web.server.Compression settings) {
        List<String> types =
                Stream.of(settings.getAllMimeTypes()).map(String::strip).toList();
        App compressed = Compression.defaults()
                .minBytes(settings.getMinResponseSize().toBytes())
                .types(type -> types.stream().anyMatch(type::equalsIgnoreCase))
                .around(app);
        String[] agents = Objects.requireNonNullElse(settings.getExcludedUserAgents(), new String[0]);
        if (agents.length == 0) {
            return compressed;
        }
        Pattern excluded = Pattern.compile(String.join("|", agents));
        return request -> (excluded.matcher(request.header("user-agent").orElse(""))
                                .matches()
                        ? app
                        : compressed)
                .handle(request);
    }
}
