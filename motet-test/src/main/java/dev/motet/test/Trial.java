package dev.motet.test;

import dev.motet.effect.Handlers;
import dev.motet.effect.standard.Randomness;
import dev.motet.effect.standard.WallClock;
import dev.motet.fiber.Action;
import dev.motet.fiber.Block;
import dev.motet.fiber.Cancelled;
import dev.motet.fiber.Fibers;
import dev.motet.test.engine.Event;
import dev.motet.test.engine.Recipe;
import dev.motet.test.engine.RecordingLevel;
import dev.motet.test.engine.SimulatedRun;
import dev.motet.test.engine.Verdict;
import dev.motet.test.faults.FaultSchedule;
import dev.motet.test.isolation.BlockCopier;
import dev.motet.test.isolation.FreshLoader;
import dev.motet.test.net.Network;
import dev.motet.test.report.Report;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One run of a scenario by one {@link Recipe}, and its outcome. */
final class Trial {
    /** Far more than a report shows, since that leaves out the clean-up after a failure. */
    private static final int EVENTS_KEPT = 2000;

    /** For a run that is compared with another, or reported. */
    private static final int EVENTS_KEPT_FOR_STUDY = 100_000;

    private static final int EVENTS_PLACED_FOR_REPORT = 10_000;

    /** For a run that can be played again if it fails. Finding an event's source line costs more than the step itself. */
    static final RecordingLevel NONE = new RecordingLevel(EVENTS_KEPT, 0, 0, false, false);

    /** For one of many runs, of which none can be played again. */
    static final RecordingLevel LIGHT = new RecordingLevel(EVENTS_KEPT, 0, EVENTS_KEPT, false, false);

    /** For a run that is played again, to see that it repeats. */
    static final RecordingLevel COMPARED = new RecordingLevel(EVENTS_KEPT_FOR_STUDY, 0, 0, false, false);

    /** For a single run, and the first of many. */
    static final RecordingLevel CLOSE = new RecordingLevel(EVENTS_KEPT_FOR_STUDY, 0, EVENTS_KEPT, true, false);

    /** For a run that somebody has picked out. */
    static final RecordingLevel CHOSEN = new RecordingLevel(EVENTS_KEPT_FOR_STUDY, 0, Long.MAX_VALUE, true, false);

    static final RecordingLevel EVERYTHING = new RecordingLevel(Integer.MAX_VALUE, 0, Long.MAX_VALUE, true, false);
    static final RecordingLevel SWITCHES = new RecordingLevel(EVENTS_KEPT, 0, 0, false, true);

    private static final Handlers STANDARD_HANDLERS = WallClock.system().and(Randomness.system());

    final Recipe recipe;
    final SimulatedRun simulator;
    final Settings settings;
    private final Scenario scenario;
    private @Nullable FreshLoader loader;
    private @Nullable Object value;
    private @Nullable Throwable thrown;
    private @Nullable Verdict verdict;

    Trial(Recipe recipe, Settings settings, RecordingLevel recording, Scenario scenario) {
        this.recipe = recipe;
        this.simulator = new SimulatedRun(recipe, settings.stepLimit, recording, settings.isolated);
        this.settings = settings;
        this.scenario = scenario;
        this.loader = settings.isolated ? FreshLoader.beside(scenario.home()) : null;
    }

    /** Makes it run as if no seed had come before it in this JVM. */
    Trial alone() {
        loader = FreshLoader.beside(scenario.home());
        return this;
    }

    /** The level that records the source lines of the last events, when this run is played again. */
    RecordingLevel forReport() {
        long events = simulator.log.count();
        return new RecordingLevel(
                EVENTS_KEPT_FOR_STUDY, events - EVENTS_PLACED_FOR_REPORT, Long.MAX_VALUE, true, false);
    }

    /** Called on a carrier. */
    void play() {
        if (settings.isolated) {
            simulate(() -> withSetUp(() -> scenario.run(loader)));
            return;
        }
        try {
            withSetUp(() -> {
                simulate(() -> scenario.run(loader));
                return null;
            });
        } catch (Exception | AssertionError | LinkageError inSetUp) {
            thrown = thrown == null ? inSetUp : thrown;
        }
    }

    private @Nullable Object withSetUp(Block<@Nullable Object, Exception> block) throws Exception {
        scenario.setUp(loader);
        try (AutoCloseable _ = scenario::tearDown) {
            return block.run();
        }
    }

    private void simulate(Block<@Nullable Object, Exception> block) {
        Network network = new Network(simulator, settings.isolated ? this::isolate : program -> program);
        network.first()
                .state(FaultSchedule.class, () -> new FaultSchedule(network, settings.faults))
                .plan();
        verdict = simulator.run(network.first(), () -> {
            if (loader != null) {
                Thread.currentThread().setContextClassLoader(loader);
            }
            try {
                value = STANDARD_HANDLERS.<@Nullable Object, Exception>run(
                        () -> Fibers.<@Nullable Object, Exception>run(() -> noteFailureOf(block)));
            } catch (Throwable e) {
                thrown = e;
            }
        });
    }

    private Action<?> isolate(Action<?> program) {
        FreshLoader own = FreshLoader.beside(scenario.home());
        Thread.currentThread().setContextClassLoader(own);
        return (Action<?>) BlockCopier.of(program, own);
    }

    private @Nullable Object noteFailureOf(Block<@Nullable Object, Exception> block) throws Exception {
        try {
            return block.run();
        } catch (Throwable e) {
            if (!(e instanceof Cancelled)) {
                simulator.timeline.threw(e);
            }
            throw e;
        }
    }

    @Nullable
    Object value() {
        return value;
    }

    /** What the block threw, unless the run had failed in another way before that. */
    @Nullable
    Throwable thrown() {
        return verdict == null ? thrown : null;
    }

    /** Null if the run passed. */
    @Nullable
    Verdict verdict() {
        if (verdict != null || thrown == null) {
            return verdict;
        }
        return new Verdict(Verdict.Kind.ERROR, "It threw " + thrown.toString().strip(), thrown);
    }

    /** Whether both runs failed, in the same way and at the same line. */
    boolean failsLike(Trial other) {
        Verdict mine = verdict();
        Verdict theirs = other.verdict();
        return mine != null && theirs != null && signatureOf(mine).equals(signatureOf(theirs));
    }

    private static String signatureOf(Verdict verdict) {
        Throwable cause = verdict.cause();
        StackTraceElement frame = cause == null ? null : Event.usersFrame(cause.getStackTrace());
        return verdict.kind()
                + (cause == null ? "" : cause.getClass().getName())
                + (frame == null ? "" : frame.getClassName() + frame.getLineNumber());
    }

    boolean wentLike(Trial other) {
        return simulator.log.fingerprint() == other.simulator.log.fingerprint();
    }

    Report report(Verdict reached, String advice, String command) {
        List<Event> events = simulator.log.upTo(reached.cause());
        long last = events.isEmpty() ? 0 : events.getLast().number();
        return new Report(
                recipe.seed(),
                reached.message(),
                advice,
                command,
                simulator.log.faults().stream()
                        .filter(fault -> fault.number() <= last)
                        .toList(),
                recipe.switches() == null
                        ? List.of()
                        : events.stream().filter(Event::isSwitch).toList(),
                events);
    }

    /** A failure with no page. */
    SimulationFailure failure(Verdict reached, String advice) {
        return new SimulationFailure(reached, report(reached, advice, ""), null);
    }
}
