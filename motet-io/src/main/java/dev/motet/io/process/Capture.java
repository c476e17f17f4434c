package dev.motet.io.process;

import static java.nio.charset.StandardCharsets.UTF_8;

/** The output of a command and its exit status, from {@link Command#capture}. Immutable. */
public final class Capture {
    private static final int QUOTED_BYTES = 1000;

    private final Exit exit;
    private final byte[] stdout;
    private final byte[] stderr;

    Capture(Exit exit, byte[] stdout, byte[] stderr) {
        this.exit = exit;
        this.stdout = stdout;
        this.stderr = stderr;
    }

    /** How the command ended. */
    public Exit exit() {
        return exit;
    }

    /** Standard output, decoded as UTF-8. */
    public String stdout() {
        return new String(stdout, UTF_8);
    }

    /** Standard error of all stages, decoded as UTF-8. */
    public String stderr() {
        return new String(stderr, UTF_8);
    }

    /** A copy of standard output. */
    public byte[] stdoutBytes() {
        return stdout.clone();
    }

    /** A copy of standard error. */
    public byte[] stderrBytes() {
        return stderr.clone();
    }

    /**
     * Returns this if the command succeeded.
     *
     * @throws CommandFailedException if not, with the end of standard error in its message
     */
    public Capture check() throws CommandFailedException {
        if (exit.succeeded()) {
            return this;
        }
        int length = Math.min(stderr.length, QUOTED_BYTES);
        String said = new String(stderr, stderr.length - length, length, UTF_8).strip();
        throw new CommandFailedException(
                exit + (said.isEmpty() ? "" : ": " + Stage.escapeControls(said)), exit.status());
    }

    @Override
    public String toString() {
        return "Capture[" + exit + "]";
    }
}
