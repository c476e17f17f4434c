package dev.motet.internal;

import dev.motet.fiber.Fiber;
import dev.motet.fiber.Outcome;
import dev.motet.trace.LoopStatistics;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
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
 * Motet's events for the JDK Flight Recorder. Each is committed by the thread that it is about, and none by a bare
 * carrier, as JFR takes locks. A fiber's id is its thread's, so JFR's own events line up with these.
 */
@SuppressWarnings({"UnusedVariable", "FieldCanBeLocal"}) // JFR reads the fields
public final class Flight {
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
    private static final class Wait extends Event {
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
            List.of(Spin.class, End.class, Wait.class, Performed.class, Stall.class);

    /** Kept apart so that no event class is loaded before somebody starts JFR. */
    public static final class Follower implements FlightRecorderListener {
        private Follower() {}

        /** From now on, has tracing on while a recording wants Motet's events. Does not start JFR. */
        public static void install() {
            FlightRecorder.addListener(new Follower());
        }

        @Override
        public void recorderInitialized(FlightRecorder recorder) {
            NEED_HOOKS.forEach(FlightRecorder::register);
            FlightRecorder.addPeriodicEvent(Statistics.class, Flight::commitStatistics);
            followSettings();
        }

        @Override
        public void recordingStateChanged(Recording recording) {
            followSettings();
        }
    }

    private Flight() {}

    private static void followSettings() {
        Probes.setRecording(NEED_HOOKS.stream().map(EventType::getEventType).anyMatch(EventType::isEnabled));
    }

    private static void commitStatistics() {
        for (LoopStatistics loop : LoopStatistics.ofAllLoops()) {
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

    public static void spun(Fiber<?> fiber) {
        Spin event = new Spin();
        if (event.shouldCommit()) {
            event.fiberId = fiber.id();
            event.fiber = fiber.name();
            event.parentId = fiber.parent().map(Fiber::id).orElse(0L);
            event.commit();
        }
    }

    public static void ended(Fiber<?> fiber, Outcome<?> outcome) {
        End event = new End();
        if (event.shouldCommit()) {
            event.fiberId = fiber.id();
            event.fiber = fiber.name();
            event.failure = outcome instanceof Outcome.Failure<?> failed
                    ? failed.error().getClass()
                    : null;
            event.commit();
        }
    }

    /** Parks the caller, which works for {@code fiber}, on {@code waiter}. */
    public static void park(Fiber<?> fiber, Object waiter, boolean io) {
        Wait event = new Wait();
        event.begin();
        LockSupport.park(waiter);
        event.end();
        if (event.shouldCommit()) {
            event.fiberId = fiber.id();
            event.reason = waiter.toString();
            event.io = io;
            event.commit();
        }
    }

    public static void performed(Object effect) {
        Performed event = new Performed();
        if (event.shouldCommit()) {
            event.effect = effect.getClass();
            event.commit();
        }
    }

    public static void stalled(String loop, String report) {
        Stall event = new Stall();
        event.loop = loop;
        event.report = report;
        event.commit();
    }
}
