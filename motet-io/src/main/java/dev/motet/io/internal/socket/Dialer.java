package dev.motet.io.internal.socket;

import dev.motet.fiber.Fibers;
import dev.motet.internal.Classes;
import dev.motet.io.internal.Failures;
import dev.motet.io.internal.dns.Addresses;
import dev.motet.io.internal.flow.Gate;
import dev.motet.io.internal.reactor.Reactor;
import io.netty.channel.Channel;
import io.netty.channel.ChannelOption;
import java.io.IOException;
import java.net.ConnectException;
import java.net.Inet6Address;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * One attempt to connect to a host, which races its addresses and keeps the first that answers: Happy Eyeballs, RFC
 * 8305, sections 4 and 5.
 */
public final class Dialer extends Gate {
    private static final Duration ATTEMPT_DELAY = Duration.ofMillis(250);

    private record Outcome(Channel channel, @Nullable Throwable failure) {}

    static {
        Classes.initialise(Outcome.class);
    }

    /** Covered by the guard. */
    private final ArrayDeque<Outcome> outcomes = new ArrayDeque<>(2);

    private Dialer() {}

    /** {@code prepare} gives each new channel its handlers. Returns what it made of the winner; the rest are closed. */
    public static <W> W connect(Reactor reactor, String host, int port, Function<Channel, W> prepare)
            throws IOException {
        Fibers.checkpoint();
        return connect(reactor, host + ":" + port, Addresses.resolve(host, port), prepare);
    }

    static <W> W connect(Reactor reactor, String name, List<InetSocketAddress> addresses, Function<Channel, W> prepare)
            throws IOException {
        Dialer dialer = new Dialer();
        Iterator<InetSocketAddress> untried = interleave(addresses).iterator();
        Map<Channel, W> attempts = new LinkedHashMap<>();
        List<Throwable> failures = new ArrayList<>();
        try {
            while (untried.hasNext() || !attempts.isEmpty()) {
                if (untried.hasNext()) {
                    Channel channel = Failures.creating(reactor.network::newSocket);
                    channel.config().setOption(ChannelOption.CONNECT_TIMEOUT_MILLIS, 0);
                    attempts.put(channel, prepare.apply(channel));
                    dialer.start(reactor, channel, untried.next());
                }
                Outcome outcome = dialer.next(untried.hasNext() ? ATTEMPT_DELAY : null);
                if (outcome != null) {
                    W prepared = Objects.requireNonNull(attempts.remove(outcome.channel));
                    if (outcome.failure == null) {
                        return prepared;
                    }
                    failures.add(outcome.failure);
                    reactor.close(outcome.channel);
                }
            }
        } finally {
            attempts.keySet().forEach(reactor::close);
        }
        ConnectException refused =
                new ConnectException("Cannot connect to " + name + ": " + Failures.describe(failures.getFirst()));
        failures.forEach(refused::addSuppressed);
        throw refused;
    }

    /** The two families in turn, starting with the resolver's first choice. */
    static List<InetSocketAddress> interleave(List<InetSocketAddress> addresses) {
        boolean sixFirst = addresses.getFirst().getAddress() instanceof Inet6Address;
        List<InetSocketAddress> ordered = new ArrayList<>();
        List<InetSocketAddress> others = new ArrayList<>();
        addresses.forEach(address ->
                ((address.getAddress() instanceof Inet6Address) == sixFirst ? ordered : others).add(address));
        for (int i = 0; i < others.size(); i++) {
            ordered.add(Math.min(2 * i + 1, ordered.size()), others.get(i));
        }
        return ordered;
    }

    private void start(Reactor reactor, Channel channel, InetSocketAddress address) throws IOException {
        reactor.register(
                channel,
                registered -> (registered.isSuccess() ? channel.connect(address) : registered).addListener(done -> {
                    lock();
                    try {
                        outcomes.add(new Outcome(channel, done.cause()));
                    } finally {
                        unlockAndWake();
                    }
                }));
    }

    private @Nullable Outcome next(@Nullable Duration limit) {
        lock();
        try {
            for (boolean inTime = true; inTime && outcomes.isEmpty(); ) {
                inTime = awaitChange("a connection to open", limit);
            }
            return outcomes.poll();
        } finally {
            unlock();
        }
    }
}
