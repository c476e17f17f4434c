package dev.motet.test;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A run of a {@link Simulation} that went wrong. The message says how, how to repeat it, and what happened last. Any
 * thread may read one.
 */
public final class SimulationFailure extends AssertionError {
    private static final long serialVersionUID = 1;

    /** How a run can go wrong. */
    public enum Kind {
        /** The block, or the program of a {@link Host}, threw. */
        ERROR,
        /** Every fiber was waiting, and no timer was set. */
        DEADLOCK,
        /** The run reached its step limit. */
        STEP_LIMIT,
        /** The run depended on something that its seed does not decide. */
        ESCAPE
    }

    private final long seed;
    private final Kind kind;

    SimulationFailure(long seed, Kind kind, String what, String rerun, List<String> events, @Nullable Throwable cause) {
        super(
                "Seed " + seed + " failed. " + what + "\n\n" + rerun
                        + (events.isEmpty() ? "" : "\n\nThe last events:\n" + String.join("\n", events)),
                cause);
        this.seed = seed;
        this.kind = kind;
    }

    /** The seed of the run. */
    public long seed() {
        return seed;
    }

    /** How it went wrong. */
    public Kind kind() {
        return kind;
    }
}
