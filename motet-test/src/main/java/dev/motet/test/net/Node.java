package dev.motet.test.net;

import dev.motet.fiber.Action;
import dev.motet.fiber.Fibers;
import dev.motet.io.internal.flow.Latch;
import dev.motet.kernel.Strand;
import dev.motet.test.engine.Fault;
import dev.motet.test.engine.Verdict;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** What a host keeps through crashes: its name, address and program. */
public final class Node {
    public final Fabric fabric;
    public final String name;
    private final InetAddress address;

    /** Null for the host of the simulation's own block. */
    private final @Nullable Action<?> program;

    /** For each port that someone waits for, what its next binding opens. */
    private final Map<Integer, Latch> awaited = new HashMap<>();

    private @Nullable Object handlers;
    private Boot boot;

    Node(Fabric fabric, String name, int number, @Nullable Action<?> program) {
        this.fabric = fabric;
        this.name = name;
        this.program = program;
        this.address = ipv4(name, 10 << 24 | number);
        this.boot = new Boot(this);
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
        fabric.simulator.startThread(name, boot, this::runProgram);
    }

    private void runProgram() {
        Strand.current().handlers = handlers;
        try {
            Fibers.run(Objects.requireNonNull(program));
        } catch (Throwable e) {
            fabric.simulator.fail(new Verdict(Fault.ERROR, "The program of the host " + name + " threw " + e, e));
        }
    }

    public void crash(boolean thenRestart) {
        if (program == null) {
            throw new IllegalStateException("The host main runs the simulation's own block, and cannot crash. Start"
                    + " another host for the code that should.");
        }
        Boot old = boot;
        boolean wasUp = old.isAlive();
        if (wasUp) {
            fabric.simulator.note(name, "crashes");
            old.kill();
        }
        if (thenRestart) {
            fabric.simulator.note(name, "restarts");
            boot = new Boot(this);
            fabric.simulator.startThread(name, boot, this::runProgram);
        }
        if (wasUp) {
            fabric.simulator.halt(old); // last, since the caller may be running there
        }
    }
}
