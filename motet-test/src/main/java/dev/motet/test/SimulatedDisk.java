package dev.motet.test;

import dev.motet.internal.Durations;
import dev.motet.test.disk.Disk;
import dev.motet.test.engine.Event;
import dev.motet.test.net.Node;
import java.time.Duration;
import java.util.List;

/**
 * The disk of a {@link Host}, which {@code java.nio.file} and {@code java.io} use on that host. It begins as a view of the real
 * disk, which it never changes. The settings made here last through crashes. Only the fibers and threads of its simulation may
 * use it.
 */
public final class SimulatedDisk {
    private final Node node;

    SimulatedDisk(Node node) {
        this.node = node;
    }

    /**
     * From now on each operation takes this long, in addition to the 0.1 to 5 ms that forcing a file to disk always takes. The
     * default is zero.
     *
     * @throws IllegalArgumentException if {@code latency} is negative
     */
    public void setLatency(Duration latency) {
        long nanos = Durations.nanos(latency);
        change("takes " + Event.seconds(nanos) + " for each operation").latency = nanos;
    }

    /**
     * From now on a write fails with "No space left on device" if it would take the files written in the simulation past this
     * many bytes. The default is 256 MiB.
     *
     * @throws IllegalArgumentException unless {@code bytes} is from 0 to 1 GiB
     */
    public void setCapacity(long bytes) {
        if (bytes < 0 || bytes > Disk.MAX_CAPACITY_BYTES) {
            throw new IllegalArgumentException("A simulated disk cannot hold " + bytes + " bytes. Pass 0 to 1 GiB.");
        }
        change("holds at most " + bytes + " bytes").capacity = bytes;
    }

    /** While it is failing, every read, write, rename and force fails with "Input/output error". */
    public void setFailing(boolean failing) {
        change(failing ? "fails" : "works again").broken = failing;
    }

    private Disk change(String what) {
        node.network
                .own()
                .simulator
                .timeline
                .record(Event.Kind.FAULT, List.of(node.name), node.name + "'s disk", what, "");
        return node.disk();
    }
}
