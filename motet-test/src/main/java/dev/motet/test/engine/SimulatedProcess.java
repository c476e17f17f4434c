package dev.motet.test.engine;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

/**
 * One run of a host's program, from its start to its crash, as the engine knows it. Its {@code toString} is the host's name.
 * Touched only on the run's carrier.
 */
public abstract class SimulatedProcess {
    /** What its code draws as random numbers. */
    public final SeededRandom data;

    /** For secure random numbers. They are apart because the JDK draws some to fill its caches, and so not in every run. */
    public final SeededRandom secrets;

    /** The strands that came up for a turn while it was paused or halted. */
    final List<SimulatedStrand> stopped = new ArrayList<>();

    boolean halted;
    int pauses;

    private final Map<String, Object> states = new HashMap<>();

    protected SimulatedProcess(SeededRandom data) {
        this.data = data;
        this.secrets = new SeededRandom(data.nextLong(), "secrets");
    }

    /** By how many nanoseconds its date is ahead. */
    public abstract long clockSkew();

    /** This process's own instance of something that a real JVM has only one of, such as the common pool. */
    public final <T> T state(Class<T> type, Supplier<T> maker) {
        Object state = states.get(type.getName());
        if (state == null) {
            state = maker.get();
            states.put(type.getName(), state);
        }
        return type.cast(state);
    }
}
