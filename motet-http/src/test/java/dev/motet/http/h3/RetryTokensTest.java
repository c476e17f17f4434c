package dev.motet.http.h3;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.embedded.EmbeddedChannel;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class RetryTokensTest {
    private static final InetSocketAddress CLIENT = new InetSocketAddress(InetAddress.getLoopbackAddress(), 5000);
    private final RetryTokens tokens = new RetryTokens();
    private final ByteBuf id = Unpooled.wrappedBuffer(new byte[] {1, 2, 3, 4, 5, 6, 7, 8});
    private final ByteBuf token = Unpooled.buffer();

    private List<EmbeddedChannel> crowd() {
        List<EmbeddedChannel> handshakes = Stream.generate(EmbeddedChannel::new)
                .limit(RetryTokens.MAX_UNPROVEN_HANDSHAKES)
                .toList();
        handshakes.forEach(tokens::watch);
        return handshakes;
    }

    @Test
    void proofIsAskedForOnlyWhileManyHandshakesAreUnfinished() {
        assertThat(tokens.writeToken(token, id, CLIENT)).isFalse();
        EmbeddedChannel first = crowd().getFirst();
        assertThat(tokens.writeToken(token, id, CLIENT)).isTrue();
        first.pipeline().fireChannelActive();
        assertThat(tokens.writeToken(token, id, CLIENT)).isFalse();
        tokens.watch(new EmbeddedChannel());
        first.close();
        assertThat(tokens.writeToken(token, id, CLIENT)).isTrue();
    }

    @Test
    void aTokenIsGoodOnlyUnchangedAndFromItsOwnAddress() {
        crowd();
        tokens.writeToken(token, id, CLIENT);
        assertThat(token.slice().skipBytes(tokens.validateToken(token, CLIENT))).isEqualTo(id);
        assertThat(tokens.validateToken(token, new InetSocketAddress(CLIENT.getAddress(), 5001)))
                .isEqualTo(-1);
        for (int at = 0; at < token.readableBytes(); at++) {
            assertThat(tokens.validateToken(token.copy().setByte(at, ~token.getByte(at)), CLIENT))
                    .isEqualTo(-1);
            assertThat(tokens.validateToken(token.slice(0, at), CLIENT)).isEqualTo(-1);
        }
    }
}
