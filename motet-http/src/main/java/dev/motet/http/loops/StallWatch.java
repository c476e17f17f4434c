package dev.motet.http.loops;

import dev.motet.kernel.CarrierScheduler;
import dev.motet.kernel.KernelLog;
import dev.motet.kernel.Preemption;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * A thread that notices within milliseconds when one fiber holds a server's loop. Until that fiber lets go, a <i>standby</i>
 * thread polls the loop's sockets, so that new requests start elsewhere and their answers are sent. Work that was already
 * waiting for its first turn is moved too. Fibers that have begun stay, and wait, unless the one that holds
 * the loop allows {@link Preemption}.
 */
final class StallWatch {
    private static final long TICK_NANOS = 2_000_000;

    /** A turn is a stall when this many further ticks have found it still going on. */
    private static final int TICKS_UNTIL_STALL = 2;

    /** After so many ticks in which no loop ran, the watch looks only now and then, until it is woken. */
    private static final int IDLE_TICKS_UNTIL_DOZE = 50;

    private static final long DOZE_NANOS = 50_000_000;

    /** The most connections and requests that are moved off one loop in a tick. */
    private static final int MAX_MOVES_PER_TICK = 256;

    private final WorkerLoops group;
    private final List<Watched> watched;
    private final Thread thread;
    private volatile boolean dozing;
    private volatile boolean stopped;

    private StallWatch(WorkerLoops group, List<WorkerLoop> loops) {
        this.group = group;
        this.watched = loops.stream().map(Watched::new).toList();
        this.thread = newThread("motet-stall-watch", this::watchLoops);
    }

    static StallWatch start(WorkerLoops group, List<WorkerLoop> loops) {
        StallWatch watch = new StallWatch(group, loops);
        watch.thread.start();
        return watch;
    }

    static Thread newThread(String name, Runnable work) {
        return Thread.ofPlatform()
                .name(name)
                .daemon()
                .inheritInheritableThreadLocals(false)
                .unstarted(work);
    }

    void wake() {
        if (dozing) {
            dozing = false;
            LockSupport.unpark(thread);
        }
    }

    /** Called once the loops have ended, since io_uring cancels what a thread has submitted when that thread ends. */
    void stop() {
        stopped = true;
        LockSupport.unpark(thread);
    }

    private void watchLoops() {
        for (int quiet = 0; !stopped; ) {
            boolean doze = quiet >= IDLE_TICKS_UNTIL_DOZE;
            dozing = doze;
            Thread.interrupted();
            LockSupport.parkNanos(doze ? DOZE_NANOS : TICK_NANOS);
            quiet = doze && !dozing ? 0 : Math.min(quiet + 1, IDLE_TICKS_UNTIL_DOZE);
            for (int i = 0; i < watched.size(); i++) { // an iterator would need memory
                try {
                    quiet = watched.get(i).look() ? 0 : quiet;
                } catch (OutOfMemoryError e) {
                    // The next tick tries again.
                } catch (RuntimeException | Error e) {
                    KernelLog.error("Could not relieve a stalled loop", e);
                }
            }
        }
        watched.forEach(loop -> LockSupport.unpark(loop.standby));
    }

    /** The watch's record of one loop. Only the watch's thread touches its fields. */
    private final class Watched {
        private final WorkerLoop loop;
        private final CarrierScheduler scheduler;
        private long seenTurn;
        private int ticksInTurn;
        private @Nullable Thread standby;

        Watched(WorkerLoop loop) {
            this.loop = loop;
            this.scheduler = (CarrierScheduler) Objects.requireNonNull(loop.scheduler);
        }

        /** False if the loop has been idle since the last look. */
        boolean look() {
            long turn = scheduler.switches();
            if (turn != seenTurn) {
                seenTurn = turn;
                ticksInTurn = 0;
                return true;
            }
            if (!scheduler.isRunningFiber()) {
                return false;
            }
            if (Preemption.leaveBehind(scheduler, turn)) {
                return true;
            }
            if (ticksInTurn < TICKS_UNTIL_STALL && ++ticksInTurn == TICKS_UNTIL_STALL) {
                loop.stalledTurn = turn;
                callStandby();
            }
            moveWaitingWork();
            return true;
        }

        private void callStandby() {
            if (standby == null) {
                Thread made = newThread(scheduler + "-standby", this::standBy);
                made.start();
                standby = made;
            }
            LockSupport.unpark(standby);
        }

        private void standBy() {
            while (!stopped) {
                Thread.interrupted();
                if (!loop.isStalled()) {
                    LockSupport.park();
                } else if (!scheduler.pollInCarriersPlace(TICK_NANOS)) {
                    LockSupport.parkNanos(TICK_NANOS);
                }
            }
        }

        /** Stops when the queues are level, so that loops which are all busy do not pass work to and fro. */
        private void moveWaitingWork() {
            for (int moves = 0; moves < MAX_MOVES_PER_TICK && loop.length() > 0 && loop.isStalled(); moves++) {
                WorkerLoop target = group.leastBusyOr(loop);
                MovableFiber work = target.length() < loop.length() ? loop.withdraw() : null;
                if (work == null) {
                    return;
                }
                work.moveTo(target);
            }
        }
    }
}
