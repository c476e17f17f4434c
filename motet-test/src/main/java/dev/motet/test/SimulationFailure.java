package dev.motet.test;

import dev.motet.test.engine.Event;
import dev.motet.test.engine.Verdict;
import dev.motet.test.report.Report;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * An error that reports a failed run of a {@link Simulation}. The message says what went wrong, how to repeat it, and what
 * happened last. Any thread may read one.
 */
public final class SimulationFailure extends AssertionError {
    private static final long serialVersionUID = 1;

    /** A way in which a run can fail. */
    public enum Kind {
        /**
         * Something threw: the block, the program of a {@link Host}, or a thread with no uncaught-exception handler. Or an
         * invariant did not hold, or no seed reached a situation that {@link Simulation#mustReach} names.
         */
        ERROR,
        /** Every fiber was waiting, and no timer was set. */
        DEADLOCK,
        /** The run reached its step limit, or one step its hang limit. */
        STEP_LIMIT,
        /** The run depended on something that its seed does not decide. */
        ESCAPE
    }

    private final long seed;
    private final Kind kind;

    private final String[] faults;
    private final @Nullable String page;

    SimulationFailure(Verdict verdict, Report report, @Nullable Path page) {
        super(report.text(page), verdict.cause());
        this.seed = report.seed();
        this.kind = Kind.valueOf(verdict.kind().name());
        this.faults = report.faults().stream()
                .filter(event -> event.kind() == Event.Kind.FAULT)
                .map(fault -> fault.line().strip())
                .toArray(String[]::new);
        this.page = page == null ? null : page.toString();
    }

    /** For an exploration, beginning at {@code seed}, that has missed a situation. */
    SimulationFailure(long seed, String unreached) {
        super(unreached);
        this.seed = seed;
        this.kind = Kind.ERROR;
        this.faults = new String[0];
        this.page = null;
    }

    /** The seed of the run. */
    public long seed() {
        return seed;
    }

    /** How it went wrong. */
    public Kind kind() {
        return kind;
    }

    /** The faults that remain after shrinking, and the test's own, a line each. The wording may change. */
    public List<String> faults() {
        return List.of(faults);
    }

    /** The HTML file with a lane for each host, if one was written. */
    public Optional<Path> page() {
        return Optional.ofNullable(page).map(Path::of);
    }
}
