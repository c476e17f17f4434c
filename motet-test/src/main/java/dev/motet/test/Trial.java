package dev.motet.test;

import dev.motet.effect.Handlers;
import dev.motet.effect.standard.Randomness;
import dev.motet.effect.standard.WallClock;
import dev.motet.fiber.Block;
import dev.motet.fiber.Fibers;
import dev.motet.internal.Simulator;
import dev.motet.internal.Simulator.Verdict;
import dev.motet.internal.Throwables;
import dev.motet.test.SimulationFailure.Kind;
import dev.motet.test.net.Fabric;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One run of one block with one seed, and how it came out. */
final class Trial<T extends @Nullable Object> {
    static final int LAST_EVENTS = 30;

    private static final Handlers STANDARD = WallClock.system().and(Randomness.system());

    final long seed;
    final Simulator simulator;
    private final Block<T, ?> block;
    private @Nullable T value;
    private @Nullable Throwable thrown;
    private @Nullable Verdict verdict;

    Trial(long seed, long stepLimit, int eventsKept, Block<T, ?> block) {
        this.seed = seed;
        this.simulator = Simulator.create(seed, stepLimit, eventsKept);
        this.block = block;
    }

    /** Called on a carrier. */
    void play() {
        verdict = simulator.run(new Fabric(simulator).first(), () -> {
            try {
                value = STANDARD.<T, Exception>run(() -> Fibers.run(block));
            } catch (Throwable e) {
                thrown = e;
            }
        });
    }

    @SuppressWarnings("NullAway") // it is what the block returned
    T value() {
        return value;
    }

    List<String> events() {
        return simulator.events();
    }

    /** Null if the run passed. */
    @Nullable
    SimulationFailure failure(String rerun) {
        if (verdict != null) {
            return failure(verdict, rerun);
        }
        return thrown == null ? null : failure(Kind.ERROR, "It threw " + thrown, rerun, thrown);
    }

    SimulationFailure failure(Verdict reached, String rerun) {
        return failure(Kind.valueOf(reached.fault().name()), reached.message(), rerun, reached.cause());
    }

    private SimulationFailure failure(Kind kind, String what, String rerun, @Nullable Throwable cause) {
        List<String> events = events();
        List<String> last = events.subList(Math.max(0, events.size() - LAST_EVENTS), events.size());
        return new SimulationFailure(seed, kind, what, rerun, last, cause);
    }

    /** Throws what the block threw as it is, or else the verdict. */
    void throwIfFailed(String rerun) {
        if (verdict != null) {
            throw failure(verdict, rerun);
        }
        if (thrown != null) {
            SimulationFailure note = failure(Kind.ERROR, "It threw the exception above.", rerun, null);
            note.setStackTrace(new StackTraceElement[0]);
            thrown.addSuppressed(note);
            throw Throwables.rethrow(thrown);
        }
    }
}
