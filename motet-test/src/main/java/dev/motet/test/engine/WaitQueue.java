package dev.motet.test.engine;

import dev.motet.internal.Durations;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

/**
 * A queue of the threads and fibers that wait for a change inside a simulated JDK call, such as {@code Socket.read}. It works
 * like a condition variable.
 */
public final class WaitQueue {
    /** A deadline that never comes. */
    public static final long NEVER = Long.MAX_VALUE;

    final String verb;
    private final SimulatedRun run;
    private final List<Thread> parked = new ArrayList<>(1);

    /** @param verb what an event says of a waiter, such as "waits for a socket" */
    public WaitQueue(SimulatedRun run, String verb) {
        this.run = run;
        this.verb = verb;
    }

    /** The deadline of a timeout as the JDK gives them, where 0 stands for none. */
    public long deadlineAfter(long millis) {
        return millis == 0 ? NEVER : run.now() + Math.min(TimeUnit.MILLISECONDS.toNanos(millis), Durations.LONGEST);
    }

    /** Returns whether {@code ready} holds. It keeps the interrupt flag, which ends the wait if it is interruptible. */
    public boolean await(BooleanSupplier ready, long deadline, boolean interruptible) {
        Thread self = Thread.currentThread();
        boolean owesInterrupt = false;
        try {
            while (!ready.getAsBoolean()) {
                run.threads.throwIfEnding();
                if (run.now() >= deadline || (interruptible && self.isInterrupted())) {
                    return false;
                }
                owesInterrupt |= Thread.interrupted();
                park(self, deadline);
            }
            return true;
        } finally {
            if (owesInterrupt) {
                self.interrupt();
            }
        }
    }

    private void park(Thread self, long deadline) {
        parked.add(self);
        try {
            if (deadline == NEVER) {
                LockSupport.park(this);
            } else {
                LockSupport.parkNanos(this, deadline - run.now());
            }
        } finally {
            parked.remove(self);
        }
    }

    public void signal() {
        for (int i = 0; i < parked.size(); i++) {
            LockSupport.unpark(parked.get(i));
        }
    }
}
