package dev.motet.cli.manager;

import java.time.Duration;
import java.util.Map;

/**
 * An immutable snapshot of all that the manager process knows. {@link Transitions} computes each one from the one before.
 * Serving processes are numbered from 1, in the order in which they are started.
 *
 * @param children the processes that have started and not yet exited, by number, including those that only drain
 * @param lastStarted the number of the last process that the manager tried to start
 * @param datagramReader the process that may read the UDP sockets, or {@link #NONE}
 * @param restartDelay how long the next restart will wait
 * @param reloadPending whether a reload was asked for while a process was starting, and has yet to begin
 */
record ManagerState(
        Phase phase,
        Map<Integer, Child> children,
        int lastStarted,
        int datagramReader,
        Duration restartDelay,
        boolean reloadPending,
        Facts facts) {
    /** The number that stands for no process. */
    static final int NONE = 0;

    /** The number of the first process, which the manager starts before it loads anything else. */
    static final int FIRST = 1;

    static final ManagerState INITIAL = new ManagerState(
            new FirstStart(FIRST),
            Map.of(),
            FIRST,
            NONE,
            Duration.ZERO,
            false,
            new Facts(Duration.ZERO, false, false, false));

    /** A stage of the manager's life cycle. {@link Transitions} has the table of legal transitions. */
    sealed interface Phase {
        /** The process that serves, or {@link #NONE}. */
        default int current() {
            return NONE;
        }

        /** The process that has been started to serve next, or {@link #NONE}. */
        default int candidate() {
            return NONE;
        }
    }

    /** No process has served yet, and one is starting. */
    record FirstStart(int candidate) implements Phase {}

    /** No process has served yet, and the last one failed to start. Only {@code --watch} leads here. */
    record WaitingForChange() implements Phase {}

    /** One process serves, and none is starting. */
    record Serving(int current) implements Phase {}

    /** One process serves while its replacement starts. */
    record Replacing(int current, int candidate) implements Phase {}

    /** The replacement is ready, and waits for the old process to stop accepting. */
    record HandingOver(int old, int candidate) implements Phase {}

    /** No process serves any longer, and the manager waits before it starts another. */
    record BackingOff() implements Phase {}

    /** No process serves any longer, and one is starting. */
    record Restarting(int candidate) implements Phase {}

    /** The manager waits for every process to exit. {@code current} is the one that served at the stop, while it lives. */
    record Stopping(int current) implements Phase {}

    /** The manager has decided on its exit code. */
    record Finished() implements Phase {}

    /**
     * The manager's knowledge of one living process.
     *
     * @param ticksLeft how many more ticks may pass without a heartbeat, or 0 if none are being counted
     * @param outOfMemory whether it has run out of memory, and the manager has yet to act on that
     */
    record Child(long pid, Duration startedAt, long ticksLeft, boolean outOfMemory) {
        Child withTicksLeft(long ticks) {
            return new Child(pid, startedAt, ticks, outOfMemory);
        }

        Child withOutOfMemory(boolean value) {
            return new Child(pid, startedAt, ticksLeft, value);
        }
    }

    /**
     * The facts that the manager has learnt about the server. It parses no options, so the serving processes tell it.
     *
     * @param grace the value of {@code --grace}
     * @param watching whether a change of the app's files causes a reload
     * @param exclusive whether each process binds its own sockets, so that two cannot run side by side
     * @param portRefused whether a TCP port could not be bound, which no change of the app's files will cure
     */
    record Facts(Duration grace, boolean watching, boolean exclusive, boolean portRefused) {
        Facts withGrace(Duration value) {
            return new Facts(value, watching, exclusive, portRefused);
        }

        Facts withWatching() {
            return new Facts(grace, true, exclusive, portRefused);
        }

        Facts withExclusive() {
            return new Facts(grace, watching, true, portRefused);
        }

        Facts withPortRefused() {
            return new Facts(grace, watching, exclusive, true);
        }
    }
}
