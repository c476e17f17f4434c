package dev.motet.test.faults;

import dev.motet.test.agent.Agent;
import dev.motet.test.disk.Disk;
import dev.motet.test.engine.Event;
import dev.motet.test.engine.SeededRandom;
import dev.motet.test.engine.SimulatedRun;
import dev.motet.test.net.Boot;
import dev.motet.test.net.Link;
import dev.motet.test.net.Network;
import dev.motet.test.net.Node;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The factory of one fault, which works out what it does, and to which hosts, at the moment when it strikes. The host {@code
 * main} runs the test itself, so only its links are affected; and its disk, if it is the only host.
 */
final class FaultFactory {
    /** A fault that is ready to begin. {@code end} is null for one that is over at once. */
    record Fault(
            List<String> hosts,
            String subject,
            String what,
            Runnable begin,
            @Nullable Runnable end) {
        boolean lasts() {
            return end != null;
        }
    }

    private static final long MILLISECOND = 1_000_000;
    private static final long SECOND = 1000 * MILLISECOND;

    private final SimulatedRun run;
    private final SeededRandom random;
    private final List<Node> all;
    private final List<Node> servers;
    private final Node target;

    FaultFactory(Network network, SeededRandom random, @Nullable Node preferred) {
        this.run = network.simulator;
        this.random = random;
        this.all = network.nodes();
        this.servers = all.subList(1, all.size());
        Node picked = random.pick(servers.isEmpty() ? all : servers);
        this.target = preferred == null ? picked : preferred;
    }

    /** Null if there is nothing that such a fault could strike. */
    @Nullable
    Fault of(FaultKind kind) {
        if (target.isMain()) {
            return kind == FaultKind.DISK ? disk() : null;
        }
        return switch (kind) {
            case PARTITION -> partition(random.oneIn(4) ? aGroup() : List.of(target), others());
            case DELAY -> delay();
            case RESET -> reset();
            case CRASH -> crash(random.oneIn(3) ? (random.oneIn(2) ? servers : aGroup()) : List.of(target));
            case PAUSE -> pause();
            case CLOCK_SKEW -> skew();
            case DISK -> disk();
        };
    }

    /** A fault of an allowed kind that keeps the target from taking part, for a host that is never to recover. */
    @Nullable
    Fault permanent(Set<FaultKind> kinds) {
        List<FaultKind> lasting = Stream.of(FaultKind.PARTITION, FaultKind.CRASH, FaultKind.PAUSE)
                .filter(kinds::contains)
                .toList();
        return switch (lasting.isEmpty() ? FaultKind.PARTITION : random.pick(lasting)) {
            case CRASH -> crash(List.of(target));
            case PAUSE -> pause();
            default -> partition(List.of(target), all);
        };
    }

    private List<Node> aGroup() {
        return servers.stream()
                .filter(node -> node == target || random.oneIn(2))
                .toList();
    }

    /** One host, all servers, or all hosts. Clients that can still reach both sides of a partition find the most. */
    private List<Node> others() {
        List<Node> rest = all.stream().filter(node -> node != target).toList();
        return random.oneIn(4) ? List.of(random.pick(rest)) : servers.size() > 1 && !random.oneIn(3) ? servers : rest;
    }

    private @Nullable Fault partition(List<Node> side, List<Node> against) {
        List<Node> other = against.stream().filter(node -> !side.contains(node)).toList();
        if (other.isEmpty()) {
            return null;
        }
        int way = random.pick(6);
        List<Node> from = way == 0 ? other : side;
        List<Node> to = way == 0 ? side : other;
        List<Link> links = new ArrayList<>(links(from, to));
        if (way > 1) {
            links.addAll(links(to, from));
        }
        return new Fault(
                names(Stream.concat(side.stream(), other.stream()).toList()),
                "network",
                way > 1
                        ? "separates " + words(side) + " from " + words(other)
                        : "lets nothing pass from " + words(from) + " to " + words(to),
                () -> links.forEach(Link::cut),
                () -> links.forEach(Link::mend));
    }

    private Fault delay() {
        List<Node> other = others().stream().filter(node -> node != target).toList();
        long nanos = random.anyScale(5 * MILLISECOND, 2 * SECOND);
        List<Link> links = new ArrayList<>(links(List.of(target), other));
        links.addAll(links(other, List.of(target)));
        return new Fault(
                names(List.of(target)),
                "network",
                "delays all between " + target.name + " and " + words(other) + " by " + Event.seconds(nanos),
                () -> links.forEach(link -> link.addLatency(nanos)),
                () -> links.forEach(link -> link.addLatency(-nanos)));
    }

    private Fault reset() {
        List<Node> other = others().stream().filter(node -> node != target).toList();
        return new Fault(
                names(List.of(target)),
                "network",
                "resets the connections between " + target.name + " and " + words(other),
                () -> other.forEach(target::resetConnectionsWith),
                null);
    }

    private @Nullable Fault crash(List<Node> group) {
        List<Boot> boots = group.stream().map(Node::boot).filter(Boot::isAlive).toList();
        List<Node> up = boots.stream().map(boot -> boot.node).toList();
        if (up.isEmpty()) {
            return null;
        }
        return new Fault(
                names(up),
                words(up),
                up.size() == 1 ? "crashes and is down" : "lose power together and are down",
                () -> up.forEach(Node::cutPower),
                () -> boots.stream()
                        .filter(boot -> boot.node.boot() == boot) // or else the test has restarted it
                        .forEach(boot -> boot.node.restart()));
    }

    private @Nullable Fault pause() {
        Boot boot = target.boot();
        return boot.isAlive()
                ? own("", "is paused", () -> run.processControl.pause(boot), () -> run.processControl.resume(boot))
                : null;
    }

    private Fault skew() {
        long size = random.anyScale(10 * MILLISECOND, 3600 * SECOND);
        long skew = random.oneIn(2) ? size : -size;
        return own(
                "'s clock",
                "is " + Event.seconds(size) + (skew > 0 ? " ahead" : " behind"),
                () -> target.clockSkew += skew,
                () -> target.clockSkew -= skew);
    }

    private @Nullable Fault disk() {
        if (!Agent.isInstalled()) {
            return null;
        }
        Disk disk = target.disk();
        long nanos = random.anyScale(5 * MILLISECOND, SECOND);
        return switch (random.pick(3)) {
            case 0 ->
                own(
                        "'s disk",
                        "takes " + Event.seconds(nanos) + " for each operation",
                        () -> disk.extraLatency += nanos,
                        () -> disk.extraLatency -= nanos);
            case 1 -> own("'s disk", "is full", () -> disk.fullFaults++, () -> disk.fullFaults--);
            default -> own("'s disk", "fails every other time", () -> disk.failingFaults++, () -> disk.failingFaults--);
        };
    }

    private Fault own(String part, String what, Runnable begin, Runnable end) {
        return new Fault(List.of(target.name), target.name + part, what, begin, end);
    }

    private static List<Link> links(List<Node> from, List<Node> to) {
        return from.stream().flatMap(one -> to.stream().map(one::linkTo)).toList();
    }

    private static List<String> names(List<Node> nodes) {
        return nodes.stream().map(node -> node.name).toList();
    }

    private static String words(List<Node> nodes) {
        return String.join(", ", names(nodes));
    }
}
