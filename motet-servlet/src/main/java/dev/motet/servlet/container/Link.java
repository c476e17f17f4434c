package dev.motet.servlet.container;

import dev.motet.http.exchange.Exchange;
import jakarta.servlet.ServletConnection;
import java.util.Locale;

/** The connection that carries a request. Its two addresses tell it from all others that are open. */
record Link(Exchange exchange) implements ServletConnection {
    @Override
    public String getConnectionId() {
        return exchange.remoteAddress() + "-" + exchange.localAddress();
    }

    @Override
    public String getProtocol() {
        return switch (exchange.protocol()) {
            case "HTTP/2" -> isSecure() ? "h2" : "h2c";
            case "HTTP/3" -> "h3";
            default -> exchange.protocol().toLowerCase(Locale.ROOT);
        };
    }

    @Override
    public String getProtocolConnectionId() {
        return "";
    }

    @Override
    public boolean isSecure() {
        return exchange.isSecure();
    }
}
