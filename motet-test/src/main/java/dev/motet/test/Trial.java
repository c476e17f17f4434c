package dev.motet.test;

import dev.motet.effect.Handlers;
import dev.motet.effect.standard.Randomness;
import dev.motet.effect.standard.WallClock;
import dev.motet.fiber.Block;
import dev.motet.fiber.Cancelled;
import dev.motet.fiber.Fibers;
import dev.motet.internal.Throwables;
import dev.motet.test.SimulationFailure.Kind;
import dev.motet.test.engine.Fault;
import dev.motet.test.engine.Scrutiny;
import dev.motet.test.engine.SimulatedRun;
import dev.motet.test.engine.Verdict;
import dev.motet.test.net.Fabric;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One run of one block with one seed, and how it came out. */
final class Trial<T extends @Nullable Object> {
    /** Far more than a report shows, since that leaves out the clean-up after a failure. */
    private static final int KEPT = 2000;

    private static final int SHOWN = 40;

    /** For a run that can be played again if it fails. To find an event's place costs more than the step itself. */
    static final Scrutiny NONE = new Scrutiny(KEPT, 0, 0, false);

    /** For one of many runs, of which none can be played again. */
    static final Scrutiny LIGHT = new Scrutiny(KEPT, 0, KEPT, false);

    /** For a single run, and the first of many. */
    static final Scrutiny CLOSE = new Scrutiny(KEPT, 0, KEPT, true);

    /** For a run that somebody has picked out. */
    static final Scrutiny CHOSEN = new Scrutiny(KEPT, 0, Long.MAX_VALUE, true);

    static final Scrutiny EVERYTHING = new Scrutiny(Integer.MAX_VALUE, 0, Long.MAX_VALUE, true);

    private static final Handlers STANDARD = WallClock.system().and(Randomness.system());

    final long seed;
    final SimulatedRun simulator;
    private final long stepLimit;
    private final Block<T, ?> block;
    private @Nullable T value;
    private @Nullable Throwable thrown;
    private @Nullable Verdict verdict;

    Trial(long seed, long stepLimit, Scrutiny scrutiny, Block<T, ?> block) {
        this.seed = seed;
        this.simulator = new SimulatedRun(seed, stepLimit, scrutiny);
        this.stepLimit = stepLimit;
        this.block = block;
    }

    /** Called on a carrier. */
    void play() {
        verdict = simulator.run(new Fabric(simulator).first(), () -> {
            try {
                value = STANDARD.<T, Exception>run(() -> Fibers.run(this::runBlock));
            } catch (Throwable e) {
                thrown = e;
            }
        });
    }

    private T runBlock() throws Exception {
        try {
            return block.run();
        } catch (Throwable e) {
            if (!(e instanceof Cancelled)) {
                simulator.threw(e);
            }
            throw e;
        }
    }

    /** A trial like this one, which has been played, that finds the places of the last events. */
    Trial<T> again() {
        long events = simulator.eventCount();
        return new Trial<>(seed, stepLimit, new Scrutiny(KEPT, events - KEPT, events, true), block);
    }

    @SuppressWarnings("NullAway") // it is what the block returned
    T value() {
        return value;
    }

    /** Those that were kept. */
    List<String> events() {
        return simulator.events(Integer.MAX_VALUE, null);
    }

    boolean keptAllEvents() {
        return simulator.eventCount() <= KEPT;
    }

    /** Null if the run passed. */
    @Nullable
    Verdict verdict() {
        if (verdict != null || thrown == null) {
            return verdict;
        }
        return new Verdict(Fault.ERROR, "It threw " + thrown.toString().strip(), thrown);
    }

    SimulationFailure failure(Verdict reached, String advice) {
        return failure(reached, advice, simulator.events(SHOWN, reached.cause()));
    }

    SimulationFailure failure(Verdict reached, String advice, List<String> events) {
        return new SimulationFailure(
                seed, Kind.valueOf(reached.fault().name()), reached.message(), advice, events, reached.cause());
    }

    /** Throws what the block threw as it is, or else the verdict. */
    void throwIfFailed(String advice) {
        if (verdict != null) {
            throw failure(verdict, advice);
        }
        if (thrown != null) {
            Verdict above = new Verdict(Fault.ERROR, "It threw the exception above.", null);
            SimulationFailure note = failure(above, advice, simulator.events(SHOWN, thrown));
            note.setStackTrace(new StackTraceElement[0]);
            thrown.addSuppressed(note);
            throw Throwables.rethrow(thrown);
        }
    }
}
