package dev.motet.test.engine;

import dev.motet.internal.VirtualThreads;
import dev.motet.kernel.Strand;
import dev.motet.kernel.ThreadStrand;
import dev.motet.test.agent.JdkInternals;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The threads that code starts with the JDK's own calls, under the agent. Each runs as a virtual thread on a loop of its own. A
 * platform thread is never really started: it is a <i>facade</i> for such a virtual <i>backing thread</i>. Hooks forward calls on
 * the facade to the backing thread, and return the facade from {@code Thread.currentThread()}.
 */
public final class JdkThreads {
    /**
     * An error that unwinds a thread that is left when its run is over, so that it gives up its locks and its place in a pool.
     */
    private static final class RunEnded extends Error {
        private static final long serialVersionUID = 1;

        RunEnded() {
            super("The simulation that this thread belongs to is over", null, false, false);
        }
    }

    private enum Phase {
        RUNNING,
        /** The run is over, and a thread is ended where it expects an {@code InterruptedException}. */
        ENDING_AT_INTERRUPT,
        /** A thread has ignored that, so any wait now ends it. */
        ENDING_AT_ANY_WAIT
    }

    /** Above those of real threads, with which they may share a table. */
    private static final long FIRST_ID = 1L << 30;

    private final SimulatedRun run;
    private final IdentityHashMap<Thread, Thread> backingThreads = new IdentityHashMap<>(4);
    private final IdentityHashMap<Thread, Long> ids = new IdentityHashMap<>(4);

    /** Goes through the phases in their order, and never back. */
    private Phase phase = Phase.RUNNING;

    JdkThreads(SimulatedRun run) {
        this.run = run;
    }

    /** An unstarted virtual thread of the caller's host. */
    public Thread newVirtual(@Nullable String name, int traits, Runnable task) {
        return newBackingThread(null, name, traits, Objects.requireNonNull(task));
    }

    private Thread newBackingThread(@Nullable Thread facade, @Nullable String name, int traits, Runnable task) {
        SimulatedScheduler home = run.newLoop(run.process());
        Thread backing = ThreadStrand.around(
                        home, strand -> JdkInternals.newVirtualThread(strand, name, traits, () -> work(home, task)))
                .thread();
        home.facade = facade == null ? backing : facade;
        return backing;
    }

    /** Starts a backing thread for {@code facade}, in the JDK's {@code container} of threads if there is one. */
    public void startPlatform(Thread facade, @Nullable Object container) {
        if (facade.getState() != Thread.State.NEW) {
            throw new IllegalThreadStateException();
        }
        throwIfEnding();
        Thread backing =
                VirtualThreads.inheritingFrom(facade, () -> newBackingThread(facade, facade.getName(), 0, facade));
        backing.setContextClassLoader(facade.getContextClassLoader());
        if (facade.isInterrupted()) {
            backing.interrupt();
        }
        backingThreads.put(facade, backing);
        if (container == null) {
            backing.start();
        } else {
            JdkInternals.start(backing, container);
        }
    }

    /** A virtual thread is about to be started. */
    public void starting(Thread virtual) {
        if (virtual.getState() != Thread.State.NEW) {
            return;
        }
        if (!(VirtualThreads.schedulerOf(virtual) instanceof Strand strand
                && strand.scheduler instanceof SimulatedScheduler home
                && home.run == run)) {
            throw run.refusal("started a virtual thread that belongs outside. Make it inside the simulation");
        }
        if (home.facade != null) {
            throwIfEnding();
            run.submit(strand, home);
        }
    }

    private void work(SimulatedScheduler home, Runnable task) {
        try {
            if (phase == Phase.RUNNING) {
                task.run();
            }
        } catch (Throwable e) {
            if (phase == Phase.RUNNING) {
                uncaught(home, Objects.requireNonNull(home.facade), e);
            }
        }
    }

    private void uncaught(SimulatedScheduler home, Thread thread, Throwable error) {
        home.uncaught = error;
        Thread.UncaughtExceptionHandler handler = thread.getUncaughtExceptionHandler();
        if (handler.getClass() != ThreadGroup.class || Thread.getDefaultUncaughtExceptionHandler() != null) {
            handler.uncaughtException(thread, error);
        } else {
            String who = FiberTree.nameOf(Strand.current());
            run.fail(new Verdict(
                    Verdict.Kind.ERROR, "On the host " + home.process + ", " + who + " threw " + error, error));
        }
    }

    /** The thread that the running code sees as current. */
    public Thread current() {
        SimulatedStrand self = run.stepping;
        Thread actual = Thread.currentThread();
        return self != null && self.home.facade != null && self.strand.thread() == actual ? self.home.facade : actual;
    }

    /** Null unless {@code thread} is a facade. */
    public @Nullable Thread backingThreadOf(Thread thread) {
        return backingThreads.isEmpty() || thread.isVirtual() ? null : backingThreads.get(thread);
    }

    /** The platform threads of the caller's host that have not ended, oldest first. */
    public List<Thread> platformThreads() {
        return run.strands().stream()
                .filter(simulated -> simulated.home.process == run.process())
                .flatMap(simulated -> Stream.ofNullable(simulated.home.facade))
                .filter(facade -> !facade.isVirtual())
                .toList();
    }

    /** Whether {@code thread} is one of this run's. */
    public boolean owns(Thread thread) {
        Thread backing = thread.isVirtual() ? thread : backingThreadOf(thread);
        return backing != null && SimulatedRun.of(backing) == run;
    }

    /** An id that is the same in every run of the seed. */
    public long idOf(Thread thread) {
        return ids.computeIfAbsent(thread, _ -> FIRST_ID + ids.size());
    }

    /** The number of a virtual thread that was made here, which stays the same after the run; or else -1. */
    public static int numberOf(Thread virtual) {
        return VirtualThreads.schedulerOf(virtual) instanceof Strand strand
                        && strand.scheduler instanceof SimulatedScheduler home
                        && home.isForThread
                ? home.number
                : -1;
    }

    // Ending. A thread is first ended only where it expects an InterruptedException, which leaves the JDK's locks and
    // pools in order for the next seed. One that ignores that is then ended at any wait.

    void beginEnding(boolean atAnyWait) {
        phase = atAnyWait ? Phase.ENDING_AT_ANY_WAIT : Phase.ENDING_AT_INTERRUPT;
        for (SimulatedStrand simulated : List.copyOf(run.strands())) {
            if (simulated.home.facade != null) {
                simulated.strand.thread().interrupt();
            }
        }
    }

    public void throwIfEnding() {
        if (phase != Phase.RUNNING && run.stepping != null && run.stepping.home.facade != null) {
            throw new RunEnded();
        }
    }

    public void throwIfEndingAtAnyWait() {
        if (phase == Phase.ENDING_AT_ANY_WAIT) {
            throwIfEnding();
        }
    }
}
