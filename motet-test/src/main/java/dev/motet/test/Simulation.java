package dev.motet.test;

import dev.motet.fiber.Action;
import dev.motet.fiber.Block;
import dev.motet.internal.Throwables;
import dev.motet.test.engine.Event;
import dev.motet.test.engine.Recipe;
import dev.motet.test.engine.RecordingLevel;
import dev.motet.test.engine.SimulatedRun;
import dev.motet.test.engine.Verdict;
import dev.motet.test.net.Boot;
import dev.motet.test.report.TestName;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A deterministic run of your code, on virtual time and a {@link SimulatedNetwork}, with every choice made by a seed. The clock
 * jumps ahead whenever all fibers wait, any wait may switch to any runnable fiber, and the same seed gives the same run. With
 * this module's jar as a {@code -javaagent}, the seed also controls the JDK's clocks, randomness, threads, sockets and files.
 *
 * {@snippet :
 * Simulation.withSeed(42).run(() -> sleep(ofDays(30)));       // returns at once
 * Simulation.withSeed(1).explore(1000, () -> transferTest()); // throws for the first seed that fails
 * }
 *
 * <p>The block runs as a main fiber, under effect handlers for the standard clock and random effects and none of the caller's.
 * When it ends, or the run fails, whatever is left is unwound.
 *
 * <p>An immutable value. Any fiber or thread may run it, and runs are independent. If the caller is cancelled or
 * interrupted, the run is stopped, and the call throws as any wait does.
 */
public final class Simulation {
    static final long DEFAULT_STEP_LIMIT = 1_000_000;
    static final String SEED_PROPERTY = "motet.seed";

    final Settings settings;
    private final long seed;

    private Simulation(long seed, Settings settings) {
        this.seed = seed;
        this.settings = settings;
    }

    /** The simulation that {@code seed} decides. */
    public static Simulation withSeed(long seed) {
        return new Simulation(seed, new Settings());
    }

    private Simulation with(Consumer<Settings> change) {
        Settings changed = new Settings(settings);
        change.accept(changed);
        return new Simulation(seed, changed);
    }

    /**
     * A copy that fails a run as endless after this many steps. A step is a fiber's turn or a timer's expiry. The default is a
     * million.
     *
     * @throws IllegalArgumentException if {@code steps} is below 1
     */
    public Simulation stepLimit(long steps) {
        if (steps < 1) {
            throw new IllegalArgumentException("A limit of " + steps + " steps lets nothing run. Pass 1 or more.");
        }
        return with(changed -> changed.stepLimit = steps);
    }

    /**
     * A copy that fails a run as hung when one step has gone on this long in real time. The default is 20 seconds. Under a
     * debugger there is no limit.
     *
     * @throws IllegalArgumentException unless {@code limit} is above zero
     */
    public Simulation hangLimit(Duration limit) {
        if (!limit.isPositive()) {
            throw new IllegalArgumentException("A limit of " + limit + " lets nothing run. Pass more than zero.");
        }
        return with(changed -> changed.hangLimit = limit);
    }

    /** A copy in which the seed chooses among these faults. By default there are none but those that the test causes. */
    public Simulation faults(Faults faults) {
        return with(changed -> changed.faults = faults.settings);
    }

    /**
     * A copy that loads the application's classes anew for each run and for each start of a host, so that they have fresh
     * static fields. It is much slower, and needs the agent. The block and the hosts' programs may then capture the JDK's
     * and Motet's objects, which are shared, and immutable objects of their own classes, which are copied.
     */
    public Simulation isolated() {
        return with(changed -> changed.isolated = true);
    }

    /**
     * A copy that explores on every core. It still reports the first seed that fails. Unless it is {@link #isolated}, runs
     * then share static fields, and what the action has captured, at the same time.
     */
    public Simulation parallel() {
        return with(changed -> changed.parallel = true);
    }

    /** A copy that throws {@link IllegalStateException} if the JVM has no agent, and does not run without it. */
    public Simulation requireAgent() {
        return with(changed -> changed.needsAgent = true);
    }

    /** A copy that fails unless some seed calls {@link #reached} for each of these situations, and for those given before. */
    public Simulation mustReach(String... situations) {
        List<String> added = List.of(situations);
        return with(changed -> changed.mustReach.addAll(added));
    }

    /** Notes that the caller's run has got into {@code situation}; see {@link #mustReach}. Outside one it does nothing. */
    public static void reached(String situation) {
        SimulatedRun run = SimulatedRun.current();
        if (run != null) {
            run.invariants.noteReached(Objects.requireNonNull(situation, "situation"));
        }
    }

    /**
     * From now on, fails the caller's run as soon as {@code holds} returns false or throws. It is called after every step, on a
     * simulated thread of its own, until the run ends or the caller's host crashes. It should change nothing.
     *
     * @throws IllegalStateException outside a simulation
     */
    public static void invariant(String name, BooleanSupplier holds) {
        Boot.current()
                .node
                .network
                .simulator
                .invariants
                .add(Objects.requireNonNull(name, "name"), Objects.requireNonNull(holds, "holds"));
    }

    /**
     * Runs {@code block} once and returns its value. What the block throws is rethrown unchanged, with a suppressed {@link
     * SimulationFailure} that gives the seed and the last events.
     *
     * @throws SimulationFailure for a deadlock, an endless run, an escape, or the failure of a {@link Host}
     * @throws IllegalStateException inside a simulation, or without the JVM flag that {@code Fibers.run} needs
     */
    @SuppressWarnings({"unchecked", "NullAway"}) // it is what the block returned
    public <T extends @Nullable Object, X extends Exception> T run(Block<T, X> block) throws X {
        return (T) once(Trial.CLOSE, block).value();
    }

    /** Like {@link #run(Block)}, with no result. */
    public <X extends Exception> void run(Action<X> action) throws X {
        once(Trial.CLOSE, action);
    }

    /** Like {@link #run(Action)}, and returns every event, one line each. The wording is for people, and may change. */
    public <X extends Exception> List<String> trace(Action<X> action) throws X {
        return once(Trial.EVERYTHING, action).simulator.log.upTo(null).stream()
                .map(Event::line)
                .toList();
    }

    /**
     * Runs {@code action} for this seed and those after it, {@code seeds} in all, and stops at the first that fails. It then runs
     * that seed again many times, to shrink it. If no seed failed, it runs a few of them again, to check that they repeat. So the
     * action must create all its state anew each time. With the system property {@code motet.seed}, it runs only that seed, once.
     *
     * @throws SimulationFailure for the first seed that fails in any way; what the action threw is its cause
     * @throws IllegalArgumentException if {@code seeds} is below 1
     * @throws IllegalStateException as for {@link #run(Block)}
     */
    public void explore(int seeds, Action<?> action) {
        new Exploration(seed, seeds, settings, TestName.of(new Throwable().getStackTrace()))
                .explore(Scenario.of(Objects.requireNonNull(action, "action")));
    }

    /** Throws what the block threw as it is, or else the verdict. */
    private Trial once(RecordingLevel recording, Object block) {
        settings.checkAgent();
        Trial trial =
                new Trial(Recipe.of(seed), settings, recording, Scenario.of(Objects.requireNonNull(block, "block")));
        TrialRunner.carry(1, runner -> runner.play(trial));
        String advice = "Simulation.withSeed(" + seed + ") repeats it.";
        Throwable thrown = trial.thrown();
        if (thrown != null) {
            Verdict above = new Verdict(Verdict.Kind.ERROR, "It threw the exception above.", thrown);
            SimulationFailure note = new SimulationFailure(
                    new Verdict(above.kind(), above.message(), null), trial.report(above, advice, ""), null);
            note.setStackTrace(new StackTraceElement[0]);
            thrown.addSuppressed(note);
            throw Throwables.rethrow(thrown);
        }
        Verdict verdict = trial.verdict();
        if (verdict != null) {
            throw trial.failure(verdict, advice);
        }
        Exploration.checkReached(seed, 1, settings, trial.simulator.invariants.reached());
        return trial;
    }

    @Override
    public String toString() {
        return "Simulation[seed " + seed + "]";
    }
}
