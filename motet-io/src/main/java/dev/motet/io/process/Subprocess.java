package dev.motet.io.process;

import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import org.jspecify.annotations.Nullable;

/**
 * A running command, from {@link Command#start}, which its starter must close. Safe from any fiber or thread. Unlike with
 * a {@link Process}, no call holds up a loop, and a wait that is cancelled has no effect: the command goes on, its
 * streams stay open and no byte is lost.
 *
 * {@snippet :
 * try (Subprocess tail = Command.of("tail", "-f", "app.log").start()) {
 *     for (String line; (line = tail.stdout().readLine()) != null; ) handle(line);
 * }
 * }
 */
public final class Subprocess implements Closeable {
    private final Execution execution;
    private final @Nullable ProcessInput stdin;
    private final ProcessOutput stdout;
    private final ProcessOutput stderr;

    Subprocess(Execution execution, Input input) {
        this.execution = execution;
        if (input.equals(Input.UNSET)) {
            stdin = new ProcessInput(execution);
            execution.onEnd(stdin::end);
        } else {
            stdin = null;
            Pumps.feed(execution, input);
        }
        stdout = new ProcessOutput(execution, execution.outputs());
        stderr = new ProcessOutput(execution, execution.errors());
    }

    /** The process id; of a pipeline, the last stage's. */
    public long pid() {
        return execution.pid();
    }

    /**
     * The command's standard input. A write waits while earlier ones are backed up, and then takes all its bytes; they
     * are sent with no need to flush. If the command has stopped reading, a later write or flush throws. Closing never
     * waits: the command gets what was written and then the end of its input. In a cancelled scope it is terminated
     * instead, so that it cannot mistake part of its input for all of it.
     *
     * @throws IllegalStateException if the command was given other input
     */
    public OutputStream stdin() {
        if (stdin == null) {
            throw new IllegalStateException(execution + " already has input. Leave out input(...) to write to it.");
        }
        return stdin;
    }

    /** The command's standard output; empty if that is redirected. Left unread, it fills and the command waits. */
    public ProcessOutput stdout() {
        return stdout;
    }

    /** Like {@link #stdout}, for the standard error of all stages. Empty without {@code errors(Redirect.PIPE)}. */
    public ProcessOutput stderr() {
        return stderr;
    }

    /**
     * Waits until the command and all that it started have ended. Output that is unread can still be read.
     *
     * @throws IOException if reading the input that it was to be fed failed
     */
    public Exit await() throws IOException {
        return execution.await();
    }

    /** Whether {@link #await} would have to wait. */
    public boolean isAlive() {
        return !execution.hasEnded();
    }

    /**
     * Has the command and all that it started sent TERM, and KILL after the grace period. Never waits, and leaves the
     * streams open so that its last output can be read.
     */
    public void terminate() {
        execution.stop();
    }

    /**
     * Drops unread output, {@linkplain #terminate terminates} the command if it still runs, and waits until it has
     * gone. It works in a cancelled scope.
     */
    @Override
    public void close() {
        stdout.discard();
        stderr.discard();
        execution.close();
    }

    @Override
    public String toString() {
        return "Subprocess[" + pid() + ": " + execution + "]";
    }
}
