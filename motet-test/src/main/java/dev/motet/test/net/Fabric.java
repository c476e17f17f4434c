package dev.motet.test.net;

import dev.motet.fiber.Action;
import dev.motet.kernel.Simulator;
import dev.motet.test.engine.SimulatedRun;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The hosts of one simulation, and the state of the links between them. */
public final class Fabric {
    private static final Pattern HOST_NAME = Pattern.compile("[a-z][a-z0-9-]{0,62}(\\.[a-z0-9][a-z0-9-]{0,62}){0,7}");
    private static final int DNS_PORT = 53;

    final SimulatedRun simulator;
    private final Node main;
    private final Map<String, Node> nodes = new LinkedHashMap<>();
    private final Set<Set<Node>> partitions = new HashSet<>();

    /** Lanes whose next packet a partition has stopped. */
    private final Set<Lane> stopped = new LinkedHashSet<>();

    /** Every host's hosts file. */
    final Map<String, List<InetAddress>> names = new HashMap<>();

    List<InetSocketAddress> nameServers = List.of();
    private long leastLatency = 100_000;
    private long mostLatency = 5_000_000;
    private double loss;
    private int channels;

    public Fabric(SimulatedRun simulator) {
        this.simulator = simulator;
        this.main = register("main", null);
    }

    /** The machine of the simulation's own block. */
    public Boot first() {
        return main.boot();
    }

    /** This fabric, if the caller is in its simulation. */
    public Fabric own() {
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
    @Nullable
    Node route(Node from, InetAddress address) {
        if (address.isLoopbackAddress() || address.isAnyLocalAddress()) {
            return from;
        }
        return nodes.values().stream()
                .filter(node -> node.address().equals(address))
                .findFirst()
                .orElse(null);
    }

    public void setLatency(long least, long most) {
        leastLatency = least;
        mostLatency = most;
    }

    public void setLoss(double share) {
        loss = share;
    }

    public void setNameServer(Node server) {
        nameServers = List.of(new InetSocketAddress(server.address(), DNS_PORT));
    }

    public void partition(Node one, Node other) {
        simulator.note("network", "separates " + one.name + " from " + other.name);
        partitions.add(Set.of(one, other));
    }

    public void heal(Node one, Node other) {
        if (one != other && partitions.remove(Set.of(one, other))) {
            simulator.note("network", "joins " + one.name + " to " + other.name);
            List<Lane> waiting = new ArrayList<>(stopped);
            stopped.clear();
            waiting.forEach(lane -> simulator.at(arrival(), lane::deliver));
        }
    }

    public void reset(Node one, Node other) {
        simulator.note("network", "resets the connections between " + one.name + " and " + other.name);
        one.boot().resetConnectionsTo(other);
        other.boot().resetConnectionsTo(one);
    }

    boolean separates(Node one, Node other) {
        return one != other && partitions.contains(Set.of(one, other));
    }

    void awaitHealing(Lane lane) {
        stopped.add(lane);
    }

    /** When a packet that is sent now arrives. */
    long arrival() {
        return simulator.now() + leastLatency + below(mostLatency - leastLatency + 1);
    }

    boolean losesDatagram() {
        return (simulator.nextLong() >>> 11) * 0x1.0p-53 < loss;
    }

    long below(long bound) {
        return Math.unsignedMultiplyHigh(simulator.nextLong(), bound);
    }

    int nextChannelNumber() {
        return ++channels;
    }
}
