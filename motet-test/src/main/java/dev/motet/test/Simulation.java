package dev.motet.test;

import dev.motet.fiber.Action;
import dev.motet.fiber.Block;
import dev.motet.test.engine.Scrutiny;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Runs ordinary Motet code on virtual time and a {@link SimulatedNetwork}, with every choice made by a seed. The clock
 * jumps whenever all fibers wait, any wait may switch to any runnable fiber, and the same seed gives the same run.
 *
 * {@snippet :
 * Simulation.withSeed(42).run(() -> sleep(ofDays(30)));       // returns at once
 * Simulation.withSeed(1).explore(1000, () -> transferTest()); // throws for the first seed that fails
 * }
 *
 * <p>The block runs as a main fiber, under handlers for the standard clock and random effects and none of the caller's.
 * When it ends, or the run fails, whatever is left is unwound.
 *
 * <p>An immutable value. Any fiber or thread may run it, and runs are independent. If the caller is cancelled or
 * interrupted, the run is stopped, and the call throws as any wait does.
 */
public final class Simulation {
    static final long DEFAULT_STEP_LIMIT = 1_000_000;
    static final String SEED_PROPERTY = "motet.seed";

    private final long seed;
    private final long stepLimit;

    private Simulation(long seed, long stepLimit) {
        this.seed = seed;
        this.stepLimit = stepLimit;
    }

    /** The simulation that {@code seed} decides. */
    public static Simulation withSeed(long seed) {
        return new Simulation(seed, DEFAULT_STEP_LIMIT);
    }

    /**
     * A copy that takes a run for endless after this many steps, each a fiber's turn or a timer's expiry. The default is
     * a million.
     *
     * @throws IllegalArgumentException if {@code steps} is below 1
     */
    public Simulation stepLimit(long steps) {
        if (steps < 1) {
            throw new IllegalArgumentException("A limit of " + steps + " steps lets nothing run. Pass 1 or more.");
        }
        return new Simulation(seed, steps);
    }

    /**
     * Runs {@code block} once and returns its value. What it throws passes as it is, with a suppressed {@link
     * SimulationFailure} that gives the seed and the last events.
     *
     * @throws SimulationFailure for a deadlock, an endless run, an escape, or the failure of a {@link Host}
     * @throws IllegalStateException inside a simulation, or without the JVM flag that {@code Fibers.run} needs
     */
    public <T extends @Nullable Object, X extends Exception> T run(Block<T, X> block) throws X {
        Trial<T> trial = once(Trial.CLOSE, block);
        trial.throwIfFailed(rerunAdvice());
        return trial.value();
    }

    /** Like {@link #run(Block)}, with no result. */
    public <X extends Exception> void run(Action<X> action) throws X {
        run(action.asBlock());
    }

    /** Like {@link #run(Action)}, and returns every event, one line each. The wording is for people, and may change. */
    public <X extends Exception> List<String> trace(Action<X> action) throws X {
        Trial<@Nullable Void> trial = this.<@Nullable Void>once(Trial.EVERYTHING, action.asBlock());
        trial.throwIfFailed(rerunAdvice());
        return trial.events();
    }

    /**
     * Runs {@code action} for this seed and those after it, {@code seeds} in all, and stops at the first that fails. It
     * then runs that seed again, or the first if none failed, to check that it repeats; so the action must make all its
     * state anew. With the system property {@code motet.seed}, it runs only that seed, once.
     *
     * @throws SimulationFailure for the first seed that fails in any way; what the action threw is its cause
     * @throws IllegalArgumentException if {@code seeds} is below 1
     * @throws IllegalStateException as for {@link #run(Block)}
     */
    public void explore(int seeds, Action<?> action) {
        Exploration exploration = new Exploration(seed, seeds, stepLimit);
        Block<?, ?> block = action.asBlock();
        TrialRunner.carry(runner -> {
            while (exploration.hasNext() && !runner.isAbandoned()) {
                exploration.runNext(runner, block);
            }
        });
    }

    private <T extends @Nullable Object> Trial<T> once(Scrutiny scrutiny, Block<T, ?> block) {
        Trial<T> trial = new Trial<>(seed, stepLimit, scrutiny, Objects.requireNonNull(block, "block"));
        TrialRunner.carry(runner -> runner.play(trial));
        return trial;
    }

    private String rerunAdvice() {
        return "Simulation.withSeed(" + seed + ") repeats it.";
    }

    @Override
    public String toString() {
        return "Simulation[seed " + seed + "]";
    }
}
