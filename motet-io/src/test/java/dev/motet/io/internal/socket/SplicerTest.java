package dev.motet.io.internal.socket;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.io.internal.netty.Transport;
import dev.motet.io.internal.reactor.Reactor;
import dev.motet.testing.Platform;
import dev.motet.testing.Runner;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import java.util.stream.Stream;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

@EnabledOnOs(OS.LINUX)
class SplicerTest {
    static Stream<Platform> loops() {
        return Platform.all().filter(platform -> platform.runner() == Runner.LOOP);
    }

    @ParameterizedTest
    @MethodSource("loops")
    void theNativeTransportsSpliceBetweenAcceptedAndConnectedSockets(Platform platform) throws Exception {
        platform.run(() -> {
            Reactor reactor = Reactor.current();
            Acceptor acceptor = Acceptor.bind("127.0.0.1", 0);
            ByteWire client = Dialer.connect(
                    reactor, "127.0.0.1", acceptor.address().getPort(), channel -> ByteWire.on(reactor, channel));
            Channel accepted = acceptor.accept();
            ByteWire server = ByteWire.on(reactor, accepted);
            server.register();
            Splicer splicer = reactor.call(() -> Splicer.between(client, server));
            assertThat(splicer != null).isEqualTo(platform.transport() != Transport.NIO);
            if (splicer != null) {
                // The two ends make a ring, so a byte that is spliced from one to the other comes round again.
                long moved = reactor.call(() -> {
                    ByteBuf bytes = accepted.alloc().directBuffer().writeZero(100);
                    splicer.write(bytes, 100);
                    bytes.release();
                    long total = 0;
                    while (total < 1000) {
                        total += splicer.burst(1000 - total);
                    }
                    return total;
                });
                splicer.close();
                assertThat(moved).isEqualTo(1000);
                server.shutdownOutput();
                assertThat(client.in.take(1000, 1000)).hasSize(100);
            }
        });
    }
}
