package dev.motet.io.internal.socket;

import static dev.motet.fiber.Fibers.moveOnAfter;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.io.Listener;
import dev.motet.io.Tcp;
import dev.motet.io.internal.reactor.Reactor;
import dev.motet.testing.Platform;
import io.netty.channel.Channel;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class DialerTest {
    private static final InetAddress LOOPBACK = InetAddress.ofLiteral("127.0.0.1");

    @Test
    void theFamiliesTakeTurns() {
        List<InetSocketAddress> addresses = Stream.of("::1", "::2", "127.0.0.1", "127.0.0.2", "127.0.0.3")
                .map(host -> new InetSocketAddress(InetAddress.ofLiteral(host), 1))
                .toList();
        assertThat(Dialer.interleave(addresses).stream().map(addresses::indexOf))
                .containsExactly(0, 2, 1, 3, 4);
    }

    /** Linux does not answer for a listener whose backlog is full, and a backlog of 1 holds two. */
    @ParameterizedTest
    @MethodSource("dev.motet.testing.Platform#all")
    @EnabledOnOs(OS.LINUX)
    void silentAndRefusingAddressesLoseAndAreClosed(Platform platform) throws Exception {
        try (ServerSocket full = new ServerSocket(0, 1, LOOPBACK);
                Socket _ = new Socket(LOOPBACK, full.getLocalPort());
                Socket _ = new Socket(LOOPBACK, full.getLocalPort());
                Socket unlistening = new Socket()) {
            unlistening.bind(new InetSocketAddress(LOOPBACK, 0));
            platform.run(() -> {
                try (Listener live = Tcp.listen("127.0.0.1", 0)) {
                    Reactor reactor = Reactor.current();
                    List<InetSocketAddress> addresses = Stream.of(
                                    full.getLocalPort(), unlistening.getLocalPort(), live.port())
                            .map(port -> new InetSocketAddress(LOOPBACK, port))
                            .toList();
                    List<Channel> made = new ArrayList<>();
                    Function<Channel, Channel> note = channel -> {
                        made.add(channel);
                        return channel;
                    };
                    Channel winner = Dialer.connect(reactor, "test", addresses, note);
                    assertThat(winner.remoteAddress()).isEqualTo(addresses.getLast());
                    assertThat(made).map(Channel::isOpen).containsExactly(false, false, true);
                    reactor.close(winner);
                    assertThat(moveOnAfter(
                                    ofMillis(5), () -> Dialer.connect(reactor, "test", addresses.subList(0, 1), note)))
                            .isEmpty();
                    assertThat(made).hasSize(4).noneMatch(Channel::isOpen);
                }
            });
        }
    }
}
