package dev.motet.internal;

import java.lang.invoke.MethodHandle;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One seeded run on virtual time, as {@code motet-test} drives it and as Motet's libraries see it. Code that would start
 * a thread, read the date or draw a random number asks {@link #current} first.
 *
 * <p>All of a run happens on one {@link Carrier}, so nothing here or behind it needs a lock.
 */
public interface Simulator {
    /** The date at which every run starts. */
    Instant EPOCH = Instant.parse("2030-01-01T00:00:00Z");

    /** Why a run was cut short. */
    enum Fault {
        ERROR,
        DEADLOCK,
        STEP_LIMIT,
        ESCAPE
    }

    /** What cut a run short, in words. */
    record Verdict(Fault fault, String message, @Nullable Throwable cause) {}

    /**
     * How closely a run is watched, which never changes its course.
     *
     * @param placesFrom the number of the first event whose place in the source is looked up
     * @param placesTo the number of the first one after those
     * @param patient whether the clock waits a moment when a fiber may be waiting for a thread outside
     */
    record Scrutiny(int eventsKept, long placesFrom, long placesTo, boolean patient) {}

    /** A step that is under way. If it is {@code pinned}, its fiber waits and yet holds the carrier. */
    record Turn(long step, boolean pinned, String who, Supplier<String> place) {}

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

    /** A run that has yet to begin. */
    static Simulator create(long seed, long stepLimit, Scrutiny scrutiny) {
        final class Factory {
            static final MethodHandle NEW =
                    KernelClasses.constructor("SimulatedRun", long.class, long.class, Scrutiny.class);
        }
        try {
            return (Simulator) Factory.NEW.invoke(seed, stepLimit, scrutiny);
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }

    /** The date: the simulation's, or else the system's. */
    static Instant date() {
        Simulator simulator = current();
        return simulator == null ? Instant.now() : EPOCH.plusNanos(simulator.now());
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

    /** In a simulation, fails it and throws: the caller {@code did} something that cannot be simulated. */
    static void refuse(String did) {
        Simulator simulator = current();
        if (simulator != null) {
            simulator.escaped(
                    did + ", which cannot be simulated. Put that behind an effect, and handle it in the test");
            throw new IllegalStateException("A simulated fiber " + did + ", which cannot be simulated.");
        }
    }

    /**
     * Runs {@code root} on a simulated thread of {@code machine} until it ends or the run fails, and then unwinds all
     * that is left. Called once, on a carrier. Returns null if {@code root} ended.
     */
    @Nullable
    Verdict run(Object machine, Runnable root);

    /** Nanoseconds since the run began. */
    long now();

    /** The next 64 bits that follow from the seed. */
    long nextLong();

    /** What the caller runs on. A loop belongs to the machine of whoever made it. Its text is its name. */
    Object machine();

    /** Starts a stand-in for a plain thread, which takes turns with the fibers. */
    void startThread(String name, Object machine, Runnable task);

    /** Nothing of {@code machine} runs again until the run is over, the caller included. */
    void halt(Object machine);

    /** Runs {@code task} on the bare carrier at {@code deadline}. It must not wait. */
    void at(long deadline, Runnable task);

    /** Records an event. */
    void note(String who, String what);

    /** Records that the calling fiber's body has thrown. */
    void threw(Throwable failure);

    /** Runs {@code take}, which waits for a lock, so that a report can name the {@code holder}. */
    void takeLock(Runnable take, Supplier<@Nullable Object> holder);

    /** Cuts the run short at the end of this step, unless it is over. */
    void fail(Verdict verdict);

    /** Fails the run because the caller {@code did} something outside it. */
    void escaped(String did);

    /** The last of the events that were kept, up to the first throw of {@code failure}: oldest first, one line each. */
    List<String> events(int most, @Nullable Throwable failure);

    /** How many events there have been. */
    long eventCount();

    /** A hash of who ran when. Two runs that differ in it are different runs. */
    long fingerprint();

    /** From another thread: what the carrier is doing, or null if it is between steps. */
    @Nullable
    Turn turn();
}
