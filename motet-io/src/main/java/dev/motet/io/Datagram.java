package dev.motet.io;

import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;

/** One datagram that a {@link UdpSocket} received. Any thread may read it while nobody changes its {@link #bytes}. */
public final class Datagram {
    private final byte[] bytes;
    private final InetSocketAddress sender;

    Datagram(byte[] bytes, InetSocketAddress sender) {
        this.bytes = bytes;
        this.sender = sender;
    }

    /** The payload. The array is not copied: it belongs to whoever received it. */
    public byte[] bytes() {
        return bytes;
    }

    /** The payload, decoded as UTF-8. */
    public String text() {
        return new String(bytes, StandardCharsets.UTF_8);
    }

    /** The address that the datagram gives as its sender, which is where to reply. It can be forged. */
    public InetSocketAddress sender() {
        return sender;
    }

    @Override
    public String toString() {
        return "Datagram[" + bytes.length + " bytes from " + sender + "]";
    }
}
