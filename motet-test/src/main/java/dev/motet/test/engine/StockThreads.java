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
 * The threads that code starts with the JDK's own calls, under the agent. Each is a virtual thread on a loop of its own.
 * A platform thread is never started: it is the <i>face</i> of such a <i>worker</i>, and hooks show the one for the other.
 */
public final class StockThreads {
    /** Unwinds a thread that is left when its run is over, so that it gives up its locks and its place in a pool. */
    private static final class RunEnded extends Error {
        private static final long serialVersionUID = 1;

        RunEnded() {
            super("The simulation that this thread belongs to is over", null, false, false);
        }
    }

    /** Above those of real threads, with which they may share a table. */
    private static final long FIRST_ID = 1L << 30;

    private final SimulatedRun run;
    private final IdentityHashMap<Thread, Thread> workers = new IdentityHashMap<>(4);
    private final IdentityHashMap<Thread, Long> ids = new IdentityHashMap<>(4);

    /** Whether the threads that are left are being ended, and whether any wait now ends them. */
    private boolean ending;

    private boolean insisting;

    StockThreads(SimulatedRun run) {
        this.run = run;
    }

    /** An unstarted virtual thread of the caller's host. */
    public Thread newVirtual(@Nullable String name, int traits, Runnable task) {
        return newWorker(null, name, traits, Objects.requireNonNull(task));
    }

    private Thread newWorker(@Nullable Thread face, @Nullable String name, int traits, Runnable task) {
        SimulatedScheduler home = run.newLoop(run.process());
        Thread worker = ThreadStrand.around(
                        home, strand -> JdkInternals.newVirtualThread(strand, name, traits, () -> work(home, task)))
                .thread();
        home.face = face == null ? worker : face;
        return worker;
    }

    /** Starts a worker for {@code face}, in the JDK's {@code container} of threads if there is one. */
    public void startPlatform(Thread face, @Nullable Object container) {
        if (face.getState() != Thread.State.NEW) {
            throw new IllegalThreadStateException();
        }
        throwIfEnding();
        Thread worker = VirtualThreads.inheritingFrom(face, () -> newWorker(face, face.getName(), 0, face));
        worker.setContextClassLoader(face.getContextClassLoader());
        if (face.isInterrupted()) {
            worker.interrupt();
        }
        workers.put(face, worker);
        if (container == null) {
            worker.start();
        } else {
            JdkInternals.start(worker, container);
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
        if (home.face != null) {
            throwIfEnding();
            run.submit(strand, home);
        }
    }

    private void work(SimulatedScheduler home, Runnable task) {
        try {
            if (!ending) {
                task.run();
            }
        } catch (Throwable e) {
            if (!ending) {
                uncaught(home, Objects.requireNonNull(home.face), e);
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

    /** What the running code takes for its thread. */
    public Thread current() {
        SimulatedStrand self = run.stepping;
        Thread actual = Thread.currentThread();
        return self != null && self.home.face != null && self.strand.thread() == actual ? self.home.face : actual;
    }

    /** Null unless {@code thread} is the face of a worker. */
    public @Nullable Thread workerOf(Thread thread) {
        return workers.isEmpty() || thread.isVirtual() ? null : workers.get(thread);
    }

    /** The platform threads of the caller's host that have not ended, oldest first. */
    public List<Thread> platformThreads() {
        return run.strands().stream()
                .filter(simulated -> simulated.home.process == run.process())
                .flatMap(simulated -> Stream.ofNullable(simulated.home.face))
                .filter(face -> !face.isVirtual())
                .toList();
    }

    /** Whether {@code thread} is one of this run's. */
    public boolean owns(Thread thread) {
        Thread worker = thread.isVirtual() ? thread : workerOf(thread);
        return worker != null && SimulatedRun.of(worker) == run;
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
    // pools in order for the next seed. One that is deaf to that is then ended at any wait.

    void beginEnding(boolean insist) {
        ending = true;
        insisting = insist;
        for (SimulatedStrand simulated : List.copyOf(run.strands())) {
            if (simulated.home.face != null) {
                simulated.strand.thread().interrupt();
            }
        }
    }

    public void throwIfEnding() {
        if (ending && run.stepping != null && run.stepping.home.face != null) {
            throw new RunEnded();
        }
    }

    public void throwIfInsisting() {
        if (insisting) {
            throwIfEnding();
        }
    }
}
