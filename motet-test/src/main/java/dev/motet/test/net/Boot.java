package dev.motet.test.net;

import dev.motet.fiber.Fibers;
import dev.motet.io.internal.dns.DnsResolver;
import dev.motet.io.internal.dns.SimulatedNames;
import dev.motet.io.internal.reactor.Machine;
import dev.motet.kernel.Simulator;
import dev.motet.test.engine.SeededRandom;
import dev.motet.test.engine.SimulatedProcess;
import io.netty.channel.Channel;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.ServerChannel;
import io.netty.util.concurrent.Ticker;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** One run of a host, from its start to its crash, with its sockets, its ports and its resolver. A restart makes a new one. */
public final class Boot extends SimulatedProcess implements Machine, SimulatedNames {
    public final Node node;

    /** Open sockets, oldest first, and the channels of Netty's that some of them have. */
    final Set<Endpoint> endpoints = new LinkedHashSet<>();

    final Set<SimulatedChannel<?>> channels = new LinkedHashSet<>();
    final Ports<TcpListener> tcp = new Ports<>(this);
    final Ports<UdpEndpoint> udp = new Ports<>(this);
    private boolean alive = true;
    private @Nullable DnsResolver resolver;
    private List<InetSocketAddress> resolversServers = List.of();

    Boot(Node node, SeededRandom data) {
        super(data);
        this.node = node;
    }

    public static Boot current() {
        Simulator simulator = Simulator.current();
        if (simulator == null) {
            throw new IllegalStateException("There are simulated hosts only inside a simulation. Call this from the"
                    + " block of Simulation.run or explore, or from a @SimulationTest.");
        }
        return (Boot) simulator.machine();
    }

    public boolean isAlive() {
        return alive;
    }

    void kill() {
        alive = false;
        endpoints.forEach(Endpoint::hostCrashed);
    }

    void resetConnectionsTo(Node other) {
        for (Endpoint endpoint : endpoints) {
            if (endpoint instanceof TcpEndpoint stream && stream.leadsTo(other)) {
                stream.receiveReset();
            }
        }
    }

    @Override
    public long clockSkew() {
        return node.clockSkew;
    }

    @Override
    public IoHandlerFactory ioHandlers() {
        return executor -> new SimulatedIoHandler(this, executor);
    }

    @Override
    public Ticker ticker() {
        return new Ticker() {
            @Override
            public long initialNanoTime() {
                return 0;
            }

            @Override
            public long nanoTime() {
                return node.network.simulator.now();
            }

            @Override
            public void sleep(long delay, TimeUnit unit) {
                Fibers.sleep(Duration.ofNanos(unit.toNanos(delay)));
            }
        };
    }

    @Override
    public Channel newSocket() {
        return new StreamChannel(new TcpEndpoint(this), false);
    }

    @Override
    public ServerChannel newServerSocket() {
        return new ListeningChannel(this);
    }

    @Override
    public Channel newDatagramSocket() {
        return new PacketChannel(this);
    }

    @Override
    public DnsResolver resolver() {
        Network network = node.network;
        if (resolver == null || !resolversServers.equals(network.nameServers)) {
            resolversServers = network.nameServers;
            resolver = DnsResolver.of(network.names, resolversServers);
        }
        return resolver;
    }

    @Override
    public List<InetAddress> addresses(String host) throws IOException {
        try {
            return resolver().addresses(host);
        } catch (IOException e) {
            if (!node.network.nameServers.isEmpty() || e instanceof UnknownHostException) {
                throw e;
            }
            throw noSuchHost(host);
        }
    }

    /** A look-up for the JDK's {@code InetAddress}. One that needs no name server does not wait, and so is never cancelled. */
    public List<InetAddress> lookUp(String host) throws UnknownHostException {
        String name = host.toLowerCase(Locale.ROOT).replaceFirst("\\.$", "");
        List<InetAddress> known =
                name.equals("localhost") ? List.of(Node.ipv4(name, 127 << 24 | 1)) : node.network.names.get(name);
        if (known != null) {
            return known;
        }
        if (node.network.nameServers.isEmpty()) {
            throw noSuchHost(host);
        }
        try {
            return addresses(host);
        } catch (IOException e) {
            throw e instanceof UnknownHostException unknown
                    ? unknown
                    : new UnknownHostException(host + ": " + e.getMessage());
        }
    }

    private static UnknownHostException noSuchHost(String host) {
        return new UnknownHostException("Cannot resolve " + host + ": the simulation has no such host. Start one"
                + " with SimulatedNetwork.start.");
    }

    @Override
    public String toString() {
        return node.name;
    }
}
