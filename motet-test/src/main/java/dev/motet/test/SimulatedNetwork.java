package dev.motet.test;

import dev.motet.fiber.Action;
import dev.motet.internal.Durations;
import dev.motet.test.faults.FaultSchedule;
import dev.motet.test.net.Boot;
import dev.motet.test.net.Network;
import java.time.Duration;
import java.util.List;
import java.util.Objects;

/**
 * The network of a {@link Simulation}. Motet's sockets, resolver and HTTP server use it in place of the real one, and under the
 * agent so do the JDK's. The seed decides how long each packet takes and where each write is split.
 *
 * {@snippet :
 * SimulatedNetwork network = SimulatedNetwork.current();
 * Host store = network.start("store", () -> serve(Tcp.listen("0.0.0.0", 6379)));
 * store.awaitListening(6379);
 * Connection connection = Tcp.connect("store", 6379);
 * network.partition(Host.current(), store);
 * }
 *
 * <p>Only for the fibers of its simulation; elsewhere its methods throw {@link IllegalStateException}. Only {@link
 * #awaitCalm} waits.
 */
public final class SimulatedNetwork {
    private final Network network;

    private SimulatedNetwork(Network network) {
        this.network = network;
    }

    /**
     * The network of the caller's simulation.
     *
     * @throws IllegalStateException outside a simulation
     */
    public static SimulatedNetwork current() {
        return new SimulatedNetwork(Boot.current().node.network);
    }

    /**
     * Adds a host, and starts {@code program} on it as a main fiber, under the caller's effect handlers. If the program
     * throws, the simulation fails. If it returns, the host stays up with nothing running. This does not wait for the
     * program; {@link Host#awaitListening} does.
     *
     * @throws IllegalArgumentException if {@code name} is taken or is no host name
     */
    public Host start(String name, Action<?> program) {
        return new Host(network.own().add(name, Objects.requireNonNull(program, "program")));
    }

    /**
     * From now on each packet takes between {@code least} and {@code most}. The default is 0.1 to 5 ms.
     *
     * @throws IllegalArgumentException unless {@code least} is above zero and {@code most} is at least that
     */
    public void setLatency(Duration least, Duration most) {
        if (!least.isPositive() || most.compareTo(least) < 0) {
            throw new IllegalArgumentException(
                    "A latency of " + least + " to " + most + " is no range. Pass two above zero, the shorter first.");
        }
        network.own().setLatency(Durations.nanos(least), Durations.nanos(most));
    }

    /**
     * From now on this share of the datagrams between hosts is lost. The default is none.
     *
     * @throws IllegalArgumentException unless {@code share} is from 0 to 1
     */
    public void setDatagramLoss(double share) {
        if (!(share >= 0 && share <= 1)) {
            throw new IllegalArgumentException("A loss of " + share + " is no share. Pass a number from 0 to 1.");
        }
        network.own().setLoss(share);
    }

    /** From now on the system's resolver asks port 53 of {@code server} about names that no host has. */
    public void setNameServer(Host server) {
        network.own().setNameServer(server.in(network));
    }

    /**
     * Lets nothing pass between the two, packets under way included, until {@link #heal}. Datagrams are lost. Connections
     * fall silent and stay open, and an attempt to open one fails after two minutes.
     *
     * @throws IllegalArgumentException if they are one host
     */
    public void partition(Host one, Host other) {
        partition(one, other, true);
    }

    /**
     * Like {@link #partition}, but what {@code to} sends still arrives.
     *
     * @throws IllegalArgumentException if they are one host
     */
    public void partitionOneWay(Host from, Host to) {
        partition(from, to, false);
    }

    private void partition(Host one, Host other, boolean bothWays) {
        if (one.equals(other)) {
            throw new IllegalArgumentException(one + " cannot be cut off from itself. Pass two hosts.");
        }
        network.own().partition(one.in(network), other.in(network), bothWays);
    }

    /** Ends a partition, if there is one. What connections sent meanwhile arrives, in order. */
    public void heal(Host one, Host other) {
        network.own().heal(one.in(network), other.in(network));
    }

    /** Breaks every connection between the two. Bytes under way are lost, and both ends get "Connection reset". */
    public void reset(Host one, Host other) {
        network.own().reset(one.in(network), other.in(network));
    }

    /**
     * Waits until the seed's {@link Faults} are over, so that what follows can assert recovery. A host that was down has
     * only just been restarted then.
     *
     * @return the hosts other than {@code main} that are free of faults: all, or {@linkplain Faults#calmForMajority most}
     */
    public List<Host> awaitCalm() {
        FaultSchedule schedule = network.own()
                .first()
                .state(FaultSchedule.class, () -> new FaultSchedule(network, FaultSchedule.Settings.NONE));
        return schedule.awaitCalm().stream().map(Host::new).toList();
    }
}
