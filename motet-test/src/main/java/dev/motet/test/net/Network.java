package dev.motet.test.net;

import dev.motet.fiber.Action;
import dev.motet.kernel.Simulator;
import dev.motet.test.engine.Event;
import dev.motet.test.engine.SimulatedRun;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The hosts of one simulation, and the state of the links between them. */
public final class Network {
    private static final Pattern HOST_NAME = Pattern.compile("[a-z][a-z0-9-]{0,62}(\\.[a-z0-9][a-z0-9-]{0,62}){0,7}");
    private static final int DNS_PORT = 53;

    public final SimulatedRun simulator;

    /** Gives what a host runs at each start, from the program that it was given. */
    final UnaryOperator<Action<?>> prepareProgram;

    private final Node main;
    private final Map<String, Node> nodes = new LinkedHashMap<>();

    /** Told whenever a host sends or stores something. */
    public Consumer<Node> onActivity = _ -> {};

    /** Told when a host's program has called {@code System.exit}. */
    public Consumer<Node> onExit = _ -> {};

    /** Every host's hosts file. */
    final Map<String, List<InetAddress>> names = new HashMap<>();

    List<InetSocketAddress> nameServers = List.of();
    long minLatencyNanos = 100_000;
    long maxLatencyNanos = 5_000_000;
    double loss;
    private int channels;

    public Network(SimulatedRun simulator, UnaryOperator<Action<?>> prepareProgram) {
        this.prepareProgram = prepareProgram;
        this.simulator = simulator;
        this.main = register("main", null);
    }

    /** The machine of the simulation's own block. */
    public Boot first() {
        return main.boot();
    }

    /** This network, if the caller is in its simulation. */
    public Network own() {
        if (Simulator.current() != simulator) {
            throw new IllegalStateException("This network or host is used outside its simulation. Use it only in the"
                    + " fibers of the run that made it.");
        }
        return this;
    }

    public Node add(String name, Action<?> program) {
        String lower = name.toLowerCase(Locale.ROOT);
        if (!HOST_NAME.matcher(lower).matches() || lower.equals("localhost") || nodes.containsKey(lower)) {
            throw new IllegalArgumentException("A new host cannot be named \"" + name + "\". Start with a letter, use"
                    + " letters, digits, hyphens and dots, and avoid localhost and " + nodes.keySet() + ".");
        }
        Node node = register(lower, program);
        node.launch();
        return node;
    }

    private Node register(String name, @Nullable Action<?> program) {
        Node node = new Node(this, name, nodes.size() + 1, program);
        nodes.put(name, node);
        names.put(name, List.of(node.address()));
        return node;
    }

    /** The host that {@code from} reaches at {@code address}, if any. */
    public @Nullable Node route(Node from, InetAddress address) {
        if (address.isLoopbackAddress() || address.isAnyLocalAddress()) {
            return from;
        }
        for (Node node : nodes.values()) {
            if (node.address().equals(address)) {
                return node;
            }
        }
        return null;
    }

    /** In the order of their starts, with {@code main} first. */
    public List<Node> nodes() {
        return List.copyOf(nodes.values());
    }

    public void setLatency(long least, long most) {
        minLatencyNanos = least;
        maxLatencyNanos = most;
    }

    public void setLoss(double share) {
        loss = share;
    }

    public void setNameServer(Node server) {
        nameServers = List.of(new InetSocketAddress(server.address(), DNS_PORT));
    }

    public void partition(Node one, Node other, boolean bothWays) {
        fault(
                one,
                other,
                bothWays
                        ? "separates " + one.name + " from " + other.name
                        : "lets nothing pass from " + one.name + " to " + other.name);
        one.linkTo(other).partitioned = true;
        other.linkTo(one).partitioned |= bothWays;
    }

    public void heal(Node one, Node other) {
        List<Link> links = List.of(one.linkTo(other), other.linkTo(one));
        if (links.stream().anyMatch(link -> link.partitioned)) {
            simulator.timeline.record(
                    Event.Kind.END_OF_FAULT,
                    List.of(one.name, other.name),
                    "network",
                    "joins " + one.name + " to " + other.name,
                    "");
            for (Link link : links) {
                link.partitioned = false;
                link.resume();
            }
        }
    }

    public void reset(Node one, Node other) {
        fault(one, other, "resets the connections between " + one.name + " and " + other.name);
        one.resetConnectionsWith(other);
    }

    private void fault(Node one, Node other, String what) {
        simulator.timeline.record(Event.Kind.FAULT, List.of(one.name, other.name), "network", what, "");
    }

    int nextChannelNumber() {
        return ++channels;
    }
}
