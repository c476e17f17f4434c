package dev.motet.trace.internal;

import dev.motet.fiber.Outcome;
import dev.motet.kernel.FiberStrand;
import dev.motet.kernel.Hooks;
import dev.motet.kernel.LoopCounts;
import dev.motet.kernel.Scheduler;
import dev.motet.kernel.Tracer;
import dev.motet.kernel.Wait;
import java.util.List;
import jdk.jfr.Category;
import jdk.jfr.Description;
import jdk.jfr.Enabled;
import jdk.jfr.Event;
import jdk.jfr.EventType;
import jdk.jfr.FlightRecorder;
import jdk.jfr.FlightRecorderListener;
import jdk.jfr.Label;
import jdk.jfr.Name;
import jdk.jfr.Period;
import jdk.jfr.Recording;
import jdk.jfr.StackTrace;
import jdk.jfr.Threshold;
import org.jspecify.annotations.Nullable;

/**
 * The tracer that gives events to the JDK Flight Recorder. Each is committed by the thread that it is about, and never
 * by a carrier itself, as JFR takes locks. A fiber's id is its thread's, so JFR's own events line up with these.
 */
@SuppressWarnings({"UnusedVariable", "FieldCanBeLocal"}) // JFR reads the fields
public final class FlightRecorderTracer implements Tracer {
    @Name("dev.motet.FiberSpin")
    @Label("Fiber Spin")
    @Category("Motet")
    @Enabled(false)
    private static final class Spin extends Event {
        @Label("Fiber Id")
        long fiberId;

        @Label("Fiber")
        String fiber = "";

        @Label("Parent Id")
        long parentId;
    }

    @Name("dev.motet.FiberEnd")
    @Label("Fiber End")
    @Category("Motet")
    @Enabled(false)
    @StackTrace(false)
    private static final class End extends Event {
        @Label("Fiber Id")
        long fiberId;

        @Label("Fiber")
        String fiber = "";

        @Label("Failure")
        @Nullable
        Class<?> failure;
    }

    @Name("dev.motet.FiberWait")
    @Label("Fiber Wait")
    @Description("A fiber in one of Motet's waits, until it runs again")
    @Category("Motet")
    @Threshold("20 ms")
    private static final class Waited extends Event {
        @Label("Fiber Id")
        long fiberId;

        @Label("Waited For")
        String reason = "";

        @Label("IO")
        boolean io;
    }

    @Name("dev.motet.Effect")
    @Label("Effect")
    @Category("Motet")
    @Enabled(false)
    private static final class Performed extends Event {
        @Label("Effect")
        Class<?> effect = Object.class;
    }

    @Name("dev.motet.LoopStall")
    @Label("Loop Stall")
    @Description("A fiber held its loop for over a second, or waited while pinned to it")
    @Category("Motet")
    @StackTrace(false)
    private static final class Stall extends Event {
        @Label("Loop")
        String loop = "";

        @Label("Report")
        String report = "";
    }

    @Name("dev.motet.LoopStatistics")
    @Label("Loop Statistics")
    @Category("Motet")
    @Period("1 s")
    @StackTrace(false)
    private static final class Statistics extends Event {
        @Label("Loop")
        String loop = "";

        @Label("Fibers")
        long fibers;

        @Label("Run Queue")
        int runQueue;

        @Label("Switches")
        long switches;

        @Label("Polls")
        long polls;

        @Label("Pending IO")
        long pendingIo;
    }

    private static final List<Class<? extends Event>> NEED_HOOKS =
            List.of(Spin.class, End.class, Waited.class, Performed.class, Stall.class);

    /**
     * The listener that follows JFR's recordings. It is a class of its own so that no event class is loaded before
     * somebody starts JFR.
     */
    public static final class Follower implements FlightRecorderListener {
        private Follower() {}

        /** From now on, has tracing on while a recording wants Motet's events. Does not start JFR. */
        public static void install() {
            FlightRecorder.addListener(new Follower());
        }

        @Override
        public void recorderInitialized(FlightRecorder recorder) {
            NEED_HOOKS.forEach(FlightRecorder::register);
            FlightRecorder.addPeriodicEvent(Statistics.class, FlightRecorderTracer::commitStatistics);
            followSettings();
        }

        @Override
        public void recordingStateChanged(Recording recording) {
            followSettings();
        }
    }

    private static final FlightRecorderTracer TRACER = new FlightRecorderTracer();

    private FlightRecorderTracer() {}

    private static void followSettings() {
        Hooks.set(TRACER, NEED_HOOKS.stream().map(EventType::getEventType).anyMatch(EventType::isEnabled));
    }

    private static void commitStatistics() {
        for (Scheduler scheduler : LoopRegistry.loops()) {
            LoopCounts loop = scheduler.statistics();
            Statistics event = new Statistics();
            event.loop = loop.name();
            event.fibers = loop.fibers();
            event.runQueue = loop.runQueue();
            event.switches = loop.switches();
            event.polls = loop.polls();
            event.pendingIo = loop.pendingIo();
            event.commit();
        }
    }

    @Override
    public void spun(FiberStrand<?> fiber) {
        Spin event = new Spin();
        if (event.shouldCommit()) {
            event.fiberId = fiber.thread().threadId();
            event.fiber = fiber.name();
            FiberStrand<?> parent = fiber.parent();
            event.parentId = parent == null ? 0 : parent.thread().threadId();
            event.commit();
        }
    }

    @Override
    public void ended(FiberStrand<?> fiber, Outcome<?> outcome) {
        End event = new End();
        if (event.shouldCommit()) {
            event.fiberId = fiber.thread().threadId();
            event.fiber = fiber.name();
            event.failure = outcome instanceof Outcome.Failure<?> failed
                    ? failed.error().getClass()
                    : null;
            event.commit();
        }
    }

    /** Times a wait. A fiber that waits for its own coroutine counts as running. */
    @Override
    public @Nullable Runnable parks(Wait<?> wait) {
        FiberStrand<?> fiber = wait.strand.fiber;
        if (fiber == null || wait.coroutine() != null) {
            return null;
        }
        Waited event = new Waited();
        event.begin();
        return () -> {
            event.end();
            if (event.shouldCommit()) {
                event.fiberId = fiber.thread().threadId();
                event.reason = wait.toString();
                event.io = wait.isForIo();
                event.commit();
            }
        };
    }

    @Override
    public void performed(Object effect) {
        Performed event = new Performed();
        if (event.shouldCommit()) {
            event.effect = effect.getClass();
            event.commit();
        }
    }

    @Override
    public void stalled(Scheduler loop, String report) {
        Stall event = new Stall();
        event.loop = loop.name;
        event.report = report;
        event.commit();
    }
}
