package dev.motet.test.engine;

import dev.motet.test.agent.Control;
import java.util.ArrayDeque;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The handling of work that happens once in a JVM, which must not change the run that happens to cause it. Class loading, and the
 * initialisers of the JDK and of tools, run outside the simulation. An application's initialisers see the clock at its start and
 * random numbers that follow from the class's name, so that they compute the same whichever seed comes first. In an isolated run
 * they are simulated like all else.
 */
public final class SetUp {
    private record Frame(Control control, @Nullable SeededRandom random) {}

    /** Whether each process has the application's classes to itself. */
    public final boolean isolated;

    private final SimulatedRun run;

    private final ArrayDeque<Frame> outer = new ArrayDeque<>();

    /** Null unless the innermost set-up is an application's initialiser that is not simulated. */
    private @Nullable SeededRandom random;

    /** How long initialisers have slept, which is all the time that passes for them. */
    private long slept;

    SetUp(SimulatedRun run, boolean isolated) {
        this.run = run;
        this.isolated = isolated;
    }

    /** Takes the name of the application's class whose initialiser begins, or nothing for any other set-up. */
    public void begin(String applicationClass) {
        Control before = run.control;
        run.control = Control.CARRIER; // first, as the lines below may load classes
        outer.push(new Frame(before, random));
        if (applicationClass.isEmpty() || before == Control.CARRIER) {
            random = null;
        } else if (isolated && before == Control.FULL) {
            run.control = Control.FULL;
        } else {
            random = new SeededRandom(0, applicationClass);
            run.control = Control.INITIALISER;
        }
    }

    public void end() {
        Frame frame = outer.pop();
        random = frame.random;
        run.control = frame.control;
        slept = outer.isEmpty() ? 0 : slept;
    }

    boolean isUnderWay() {
        return !outer.isEmpty();
    }

    public @Nullable SeededRandom random() {
        return random;
    }

    /** The caller, which cannot be unmounted, waits for {@code nanos}. Returns whether it is to do so in real time. */
    public boolean sleepsPinned(long nanos) {
        if (run.control == Control.FULL) {
            run.skipTime(nanos);
            return false;
        }
        slept += nanos;
        return true;
    }

    public long now() {
        return random == null ? run.now() : slept;
    }

    /** Runs {@code work} as if the caller were in no simulation. */
    public <T extends @Nullable Object> T outside(Supplier<T> work) {
        Control before = run.control;
        run.control = Control.CARRIER;
        try {
            return work.get();
        } finally {
            run.control = before;
        }
    }
}
