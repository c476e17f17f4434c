package dev.motet.http.h1;

import dev.motet.http.exchange.Head;
import dev.motet.http.exchange.ProtocolSwitch;
import dev.motet.http.exchange.Upgrade;
import dev.motet.io.internal.reactor.Reactor;
import io.netty.channel.Channel;
import io.netty.handler.codec.http.HttpHeaders;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;

/** An HTTP/1 client's offer to upgrade, which is accepted with a 101. */
record Http1Upgrade(Http1Connection connection, ProtocolSwitch protocolSwitch) implements Upgrade {
    private static final Set<String> SERVER_FIELDS = Set.of("upgrade", "connection", "content-length");

    @Override
    public <S extends Successor> S accept(Head head, String protocol, BiFunction<Reactor, Channel, S> install)
            throws IOException {
        StringBuilder text = new StringBuilder("HTTP/1.1 101 Switching Protocols\r\nconnection: Upgrade\r\nupgrade: ");
        text.append(protocol);
        HttpHeaders fields = head.fields();
        if (fields != null) {
            for (Map.Entry<String, String> field : fields) {
                if (!SERVER_FIELDS.contains(field.getKey().toLowerCase(Locale.ROOT))) {
                    text.append("\r\n").append(field.getKey()).append(": ").append(field.getValue());
                }
            }
        }
        byte[] bytes = text.append("\r\n\r\n").toString().getBytes(StandardCharsets.ISO_8859_1);
        connection.wire.probe.sendHead(bytes, bytes.length); // the reactor sends this before it switches protocols
        S successor = protocolSwitch.complete(install);
        connection.succeed(successor);
        return successor;
    }

    @Override
    public void abandon() {
        Successor successor = connection.successor;
        if (successor != null) {
            successor.abandon();
        }
    }
}
