package dev.motet.test.net;

import dev.motet.fiber.Action;
import dev.motet.fiber.Fibers;
import dev.motet.io.internal.flow.Latch;
import dev.motet.kernel.Strand;
import dev.motet.test.disk.Disk;
import dev.motet.test.engine.Event;
import dev.motet.test.engine.Verdict;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The part of a host that lasts through crashes: its name, address, program, clock and disk. A {@link Boot} has the rest. */
public final class Node {
    public final Network network;
    public final String name;
    private final InetAddress address;

    /** Null for the host of the simulation's own block. */
    private final @Nullable Action<?> program;

    /** For each port that someone waits for, the latch that opens when it is next bound. */
    private final Map<Integer, Latch> awaited = new HashMap<>();

    private final Map<String, Link> links = new HashMap<>();
    private @Nullable Object handlers;
    private @Nullable ClassLoader loader;
    private @Nullable Disk disk;
    private Boot boot;
    private int starts;

    /** By how many nanoseconds its date is ahead. */
    public long clockSkew;

    Node(Network network, String name, int number, @Nullable Action<?> program) {
        this.network = network;
        this.name = name;
        this.program = program;
        this.address = ipv4(name, 10 << 24 | number);
        this.boot = newBoot();
    }

    private Boot newBoot() {
        return new Boot(this, network.simulator.choices.data("start " + ++starts + " of " + name));
    }

    /** An address that has a name, so that printing it asks no real name server. */
    static InetAddress ipv4(String name, int bits) {
        try {
            return InetAddress.getByAddress(
                    name, new byte[] {(byte) (bits >> 24), (byte) (bits >> 16), (byte) (bits >> 8), (byte) bits});
        } catch (UnknownHostException wrongLength) {
            throw new AssertionError(wrongLength);
        }
    }

    public InetAddress address() {
        return address;
    }

    public Boot boot() {
        return boot;
    }

    public Link linkTo(Node other) {
        return links.computeIfAbsent(other.name, _ -> new Link(this, other));
    }

    public void resetConnectionsWith(Node other) {
        boot.resetConnectionsTo(other);
        other.boot.resetConnectionsTo(this);
    }

    public Disk disk() {
        if (disk == null) {
            disk = new Disk(network.simulator, name, this::noteActivity);
        }
        return disk;
    }

    /** It has sent or stored something. */
    void noteActivity() {
        network.onActivity.accept(this);
    }

    public void awaitListening(int port) {
        Fibers.checkpoint();
        while (!(boot.isAlive() && (boot.tcp.isBound(port) || boot.udp.isBound(port)))) {
            awaited.computeIfAbsent(port, _ -> new Latch(name + " to listen on port " + port))
                    .await();
        }
    }

    void bound(int port) {
        Latch binding = awaited.remove(port);
        if (binding != null) {
            binding.open();
        }
    }

    /** Starts the program for the first time, under the caller's handlers. */
    void launch() {
        handlers = Strand.current().handlers;
        loader = Thread.currentThread().getContextClassLoader();
        network.simulator.startThread(name, boot, this::runProgram);
    }

    private void runProgram() {
        Strand.current().handlers = handlers;
        Thread.currentThread().setContextClassLoader(loader);
        try {
            Fibers.run(network.prepareProgram.apply(Objects.requireNonNull(program)));
        } catch (Throwable e) {
            network.simulator.fail(
                    new Verdict(Verdict.Kind.ERROR, "The program of the host " + name + " threw " + e, e));
        }
    }

    public boolean isMain() {
        return program == null;
    }

    /** Crashes the host for a test's own call of {@code Host.crash} or {@code Host.restart}. */
    public void crash(boolean thenRestart) {
        if (isMain()) {
            throw new IllegalStateException("The host main runs the simulation's own block, and cannot crash. Start"
                    + " another host for the code that should.");
        }
        Boot old = boot;
        boolean wasUp = old.isAlive();
        if (wasUp) {
            network.simulator.timeline.record(Event.Kind.FAULT, List.of(name), name, "crashes", "");
            losePower();
        }
        if (thenRestart) {
            restart();
        }
        if (wasUp) {
            network.simulator.processControl.halt(old); // last, since the caller may be running there
        }
    }

    /** Crashes the host for a fault that the seed chose. It runs on the carrier itself, outside any strand. */
    public void cutPower() {
        losePower();
        network.simulator.processControl.halt(boot);
    }

    /** Ends the caller's program, which does not return. The host's cache of its disk stays. */
    public void exit(int status) {
        network.simulator.timeline.note(name, name, "exits with the status " + status, "");
        boot.kill();
        if (disk != null) {
            disk.releaseLocks();
        }
        network.onExit.accept(this);
        network.simulator.processControl.halt(boot);
    }

    private void losePower() {
        boot.kill();
        if (disk != null) {
            disk.crash();
        }
    }

    /** Only for a host that is down. */
    public void restart() {
        network.simulator.timeline.note(name, name, "restarts", "");
        boot = newBoot();
        network.simulator.startThread(name, boot, this::runProgram);
    }
}
