package dev.motet.test.net;

import dev.motet.test.engine.SeededRandom;
import java.util.ArrayList;
import java.util.List;

/** The network path from one host to another, in that direction only. */
public final class Link {
    final Node from;
    final Node to;
    final SeededRandom random;

    /** Whether the test has cut it, and how many of the seed's faults have. */
    boolean partitioned;

    private int cuts;
    private long extraLatency;

    /** Lanes whose next packet it has stopped. */
    private final List<Lane> stopped = new ArrayList<>();

    Link(Node from, Node to) {
        this.from = from;
        this.to = to;
        this.random = from.network.simulator.choices.data(from.name + " to " + to.name);
    }

    boolean isCut() {
        return partitioned || cuts > 0;
    }

    public void cut() {
        cuts++;
    }

    public void mend() {
        cuts--;
        resume();
    }

    /** Lets what was stopped go on, unless it is still cut. */
    void resume() {
        if (!isCut()) {
            stopped.forEach(lane -> from.network.simulator.timeline.at(arrival(), lane::deliver));
            stopped.clear();
        }
    }

    void awaitMending(Lane lane) {
        if (!stopped.contains(lane)) {
            stopped.add(lane);
        }
    }

    /** A negative number takes back as much. */
    public void addLatency(long nanos) {
        extraLatency += nanos;
    }

    /** When a packet that is sent now arrives. */
    long arrival() {
        Network network = from.network;
        return network.simulator.now()
                + extraLatency
                + network.minLatencyNanos
                + random.below(network.maxLatencyNanos - network.minLatencyNanos + 1);
    }

    boolean losesDatagram() {
        return from != to && (random.nextDouble() < from.network.loss || isCut());
    }
}
