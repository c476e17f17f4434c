package dev.motet.http.h3;

import static dev.motet.fuzz.Checks.require;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.stream.IntStream;
import org.jspecify.annotations.NullMarked;

/**
 * A fuzz target for the hiding of foreign QUIC tokens. Any datagram is left as it is, or has one byte changed, after
 * which it has no token.
 */
@NullMarked
public final class QuicTokensFuzzer {
    private static final InetSocketAddress CLIENT = new InetSocketAddress(InetAddress.getLoopbackAddress(), 5000);
    private static final RetryTokens TOKENS = new RetryTokens();

    private QuicTokensFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        ByteBuf datagram = Unpooled.copiedBuffer(input);
        boolean hidden = TOKENS.hideForeignToken(datagram, CLIENT);
        long changed = IntStream.range(0, input.length)
                .filter(at -> datagram.getByte(at) != input[at])
                .count();
        require(changed == (hidden ? 1 : 0) && datagram.readerIndex() == 0, "only a token is touched", changed);
        require(!TOKENS.hideForeignToken(datagram, CLIENT), "no token is left", hidden);
    }
}
