package dev.motet.http.middleware;

import dev.motet.http.Request;
import java.net.InetSocketAddress;
import java.util.HexFormat;

/** The key by which limits tell clients apart, unless they are given another. */
final class ClientKeys {
    private ClientKeys() {}

    /** The client's address. Of an IPv6 address it is the first 64 bits, since one customer has all the rest. */
    static String address(Request request) {
        if (request.remoteAddress() instanceof InetSocketAddress socket && !socket.isUnresolved()) {
            byte[] bytes = socket.getAddress().getAddress();
            return HexFormat.of().formatHex(bytes, 0, Math.min(bytes.length, 8));
        }
        return "";
    }
}
