package dev.motet.test.hooks;

import static dev.motet.test.agent.Hook.Kind.AFTER;
import static dev.motet.test.agent.Hook.Kind.INSTEAD;
import static dev.motet.test.agent.Hook.Kind.READ;
import static dev.motet.test.engine.SimulatedRun.present;

import dev.motet.test.agent.Hook;
import dev.motet.test.agent.JdkAccess;
import dev.motet.test.net.Boot;
import dev.motet.test.net.Node;
import dev.motet.test.sockets.SimulatedDatagramChannel;
import dev.motet.test.sockets.SimulatedDatagramImpl;
import dev.motet.test.sockets.SimulatedSelector;
import dev.motet.test.sockets.SimulatedServerChannel;
import dev.motet.test.sockets.SimulatedSocketChannel;
import dev.motet.test.sockets.SimulatedSocketImpl;
import java.net.DatagramSocketImplFactory;
import java.net.InetAddress;
import java.net.ProtocolFamily;
import java.net.SocketImpl;
import java.net.StandardProtocolFamily;
import java.net.UnknownHostException;
import java.nio.channels.DatagramChannel;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.channels.spi.AbstractSelector;
import java.nio.channels.spi.SelectorProvider;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The hooks that send sockets, channels, selectors and name look-ups to the simulated network. */
public final class NetworkHooks {
    private static final String PROVIDER = "sun.nio.ch.SelectorProviderImpl";
    private static final String ADDRESS = "java.net.InetAddress";
    private static final Supplier<SocketImpl> SOCKETS = JdkAccess.asPlatformSocket(SimulatedSocketImpl.class);

    private record Clients(List<Object> kept) {}

    private NetworkHooks() {}

    @Hook(value = INSTEAD, in = "java.net.SocketImpl")
    public static SocketImpl createPlatformSocketImpl(boolean server) {
        SimulatedSocketImpl socket = (SimulatedSocketImpl) SOCKETS.get();
        if (server) {
            socket.makeListener();
        }
        return socket;
    }

    @Hook(value = READ, in = "java.net.DatagramSocket", member = "factory")
    public static DatagramSocketImplFactory datagramFactory(@Nullable DatagramSocketImplFactory real) {
        return SimulatedDatagramImpl::new;
    }

    @Hook(value = INSTEAD, in = PROVIDER)
    public static SocketChannel openSocketChannel(SelectorProvider provider) {
        return new SimulatedSocketChannel(provider);
    }

    @Hook(value = INSTEAD, in = PROVIDER, member = "openSocketChannel")
    public static SocketChannel openSocketChannelOf(SelectorProvider provider, ProtocolFamily family) {
        checkInternet(family);
        return openSocketChannel(provider);
    }

    @Hook(value = INSTEAD, in = PROVIDER)
    public static ServerSocketChannel openServerSocketChannel(SelectorProvider provider) {
        return new SimulatedServerChannel(provider);
    }

    @Hook(value = INSTEAD, in = PROVIDER, member = "openServerSocketChannel")
    public static ServerSocketChannel openServerSocketChannelOf(SelectorProvider provider, ProtocolFamily family) {
        checkInternet(family);
        return openServerSocketChannel(provider);
    }

    @Hook(value = INSTEAD, in = PROVIDER)
    public static DatagramChannel openDatagramChannel() {
        return new SimulatedDatagramChannel(SelectorProvider.provider());
    }

    private static void checkInternet(ProtocolFamily family) {
        if (family == StandardProtocolFamily.UNIX) {
            throw present().refusal("opened a Unix socket, which is not simulated. Use TCP on localhost");
        }
    }

    @Hook(
            value = INSTEAD,
            in = {"sun.nio.ch.EPollSelectorProvider?", "sun.nio.ch.KQueueSelectorProvider?"})
    public static AbstractSelector openSelector(SelectorProvider provider) {
        return new SimulatedSelector(provider);
    }

    @Hook(value = INSTEAD, in = ADDRESS, member = "getAllByName0")
    public static InetAddress[] lookUp(String host, boolean usesCache) throws UnknownHostException {
        return Boot.current().lookUp(host).toArray(InetAddress[]::new);
    }

    @Hook(value = INSTEAD, in = ADDRESS)
    public static InetAddress getLocalHost() {
        return Boot.current().node.address();
    }

    @Hook(value = INSTEAD, in = ADDRESS)
    public static String getHostFromNameService(InetAddress address) {
        Node own = Boot.current().node;
        Node node = address.isAnyLocalAddress() ? null : own.network.route(own, address);
        return node == null ? address.getHostAddress() : address.isLoopbackAddress() ? "localhost" : node.name;
    }

    /** {@code HttpURLConnection} would keep its connections in a static cache, for all hosts and runs. */
    @Hook(value = READ, in = "sun.net.www.http.HttpClient")
    public static boolean keepAliveProp(boolean real) {
        return false;
    }

    /** An {@code HttpClient} stops when the garbage collector finds it unused, so the run keeps it in use. */
    @Hook(value = AFTER, in = "jdk.internal.net.http.HttpClientFacade?", member = "<init>")
    public static void keepHttpClient(Object client, Object implementation) {
        clients().add(client);
    }

    static boolean isOwnClient(Object client) {
        return clients().contains(client);
    }

    private static List<Object> clients() {
        return present().firstProcess().state(Clients.class, () -> new Clients(new ArrayList<>())).kept;
    }
}
