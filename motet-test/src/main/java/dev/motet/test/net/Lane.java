package dev.motet.test.net;

import java.util.ArrayDeque;
import java.util.Queue;

/** One direction of a connection. Packets keep their order, and a partition delays them, as retransmission would. */
final class Lane {
    final Link link;
    private final Queue<Runnable> underWay = new ArrayDeque<>();
    private long lastArrival;

    /** How many packets at the head of the queue have had their travelling time. */
    private int due;

    Lane(Node from, Node to) {
        this.link = from.linkTo(to);
    }

    /** {@code packet} runs on the bare carrier when it arrives. */
    void send(Runnable packet) {
        underWay.add(packet);
        lastArrival = Math.max(lastArrival, link.arrival());
        link.from.network.simulator.timeline.at(lastArrival, () -> {
            due++;
            deliver();
        });
    }

    void deliver() {
        if (link.isCut()) {
            link.awaitMending(this);
            return;
        }
        for (; due > 0; due--) {
            underWay.remove().run();
        }
    }
}
