package dev.motet.io.process;

import java.util.List;

/** The result of a command that has ended: its exit status and process id. Immutable. */
public final class Exit {
    private final Command command;
    private final long pid;
    private final List<Integer> statuses;

    Exit(Command command, long pid, List<Integer> statuses) {
        this.command = command;
        this.pid = pid;
        this.statuses = List.copyOf(statuses);
    }

    /** The id that the process had; of a pipeline, the last stage's. */
    public long pid() {
        return pid;
    }

    /**
     * The exit status, which is 128 plus the signal's number if one ended the process. Of a pipeline, the last that is
     * not 0, as with the shell option {@code pipefail}.
     */
    public int status() {
        return statuses.stream().reduce(0, (earlier, later) -> later != 0 ? later : earlier);
    }

    /** The status of each stage, in order. */
    public List<Integer> statuses() {
        return statuses;
    }

    /** Whether {@link #status} is 0. */
    public boolean succeeded() {
        return status() == 0;
    }

    /**
     * Returns this if the command succeeded.
     *
     * @throws CommandFailedException if not
     */
    public Exit check() throws CommandFailedException {
        if (!succeeded()) {
            throw new CommandFailedException(toString(), status());
        }
        return this;
    }

    @Override
    public String toString() {
        return command + " exited with " + (statuses.size() == 1 ? "status " + status() : "statuses " + statuses);
    }
}
