package dev.motet.kernel;

import dev.motet.internal.VirtualThreads;
import java.time.Instant;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One seeded run on virtual time, as Motet's libraries see it. Code that would start a thread, read the date or draw a
 * random number asks {@link #current} first. The engine is in {@code motet-test}, and installs itself on a {@link Carrier}.
 *
 * <p>All of a run happens on that one thread, so nothing here or behind it needs a lock.
 */
public interface Simulator {
    /** The date at which every run starts. */
    Instant EPOCH = Instant.parse("2030-01-01T00:00:00Z");

    /** A thread on which simulations run, one after another. */
    final class Carrier extends Thread {
        public volatile @Nullable Simulator simulator;

        public Carrier(Runnable work) {
            super(null, work, "motet-simulation", 0, false);
            setDaemon(true);
        }
    }

    /** The simulation that the caller is in, if any. */
    static @Nullable Simulator current() {
        return VirtualThreads.currentCarrier() instanceof Carrier carrier ? carrier.simulator : null;
    }

    /** The date: the simulation's, or else the system's. */
    static Instant date() {
        Simulator simulator = current();
        return simulator == null ? Instant.now() : EPOCH.plusNanos(simulator.now() + simulator.clockSkew());
    }

    /** {@link #date} in milliseconds since 1970. */
    static long currentTimeMillis() {
        return current() == null ? System.currentTimeMillis() : date().toEpochMilli();
    }

    /** Runs {@code task} on {@code threads}, or on a simulated thread if the caller is in a simulation. */
    static void offload(Executor threads, Runnable task) {
        Simulator simulator = current();
        if (simulator == null) {
            threads.execute(task);
        } else {
            simulator.startThread("helper", simulator.machine(), task);
        }
    }

    /**
     * In a simulation, fails the run and throws, because the caller {@code did} something that cannot be simulated.
     * Elsewhere it does nothing.
     */
    static void refuse(String did) {
        Simulator simulator = current();
        if (simulator != null) {
            simulator.escaped(
                    did + ", which cannot be simulated. Put that behind an effect, and handle it in the test");
            throw new IllegalStateException("A simulated fiber " + did + ", which cannot be simulated.");
        }
    }

    /** Nanoseconds since the run began. */
    long now();

    /** By how many nanoseconds the date on the caller's machine is ahead. */
    long clockSkew();

    /** The next 64 bits that follow from the seed. */
    long nextLong();

    /**
     * The simulated machine that the caller runs on. A loop belongs to the machine of whoever made it. The machine's
     * {@code toString} is its name.
     */
    Object machine();

    /** Starts a stand-in for a plain thread, which takes turns with the fibers. */
    void startThread(String name, Object machine, Runnable task);

    /** A new loop on the caller's machine. */
    Scheduler newScheduler();

    /** The simulated threads of {@code pool} on the caller's machine, of which there are {@code size}. */
    Executor threadsOf(Object pool, int size);

    /** Runs {@code take}, which waits for a lock, so that a report can name the {@code holder}. */
    void takeLock(Runnable take, Supplier<@Nullable Strand> holder);

    /** Fails the run because the caller {@code did} something outside it. */
    void escaped(String did);
}
