package dev.motet.test.engine;

import dev.motet.internal.Durations;
import dev.motet.kernel.Strand;
import dev.motet.kernel.Timer;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The schedule and record of what the network, the disks and the faults of one run do, each with the event that caused it. */
public final class Timeline {
    private final SimulatedRun run;

    /** The event that counts as the cause of whatever happens now. The turn that is under way has no hosts until it is logged. */
    @Nullable
    Event cause;

    Timeline(SimulatedRun run) {
        this.run = run;
    }

    /** Runs {@code task} on the bare carrier at {@code deadline}, unless it is cancelled. It must not wait. */
    public Timer at(long deadline, Runnable task) {
        Event origin = cause;
        Timer timer = new Timer() {
            @Override
            public void expire() {
                cause = origin;
                task.run();
            }
        };
        run.timers.arm(timer, Math.min(deadline, Durations.LONGEST));
        return timer;
    }

    public void cancel(Timer timer) {
        run.timers.disarm(timer);
    }

    /** Two runs of one seed may differ in {@code object}, such as a file's name. */
    public void note(String host, String who, String verb, String object) {
        record(Event.Kind.NOTE, List.of(host), who, verb, object);
    }

    public void record(Event.Kind kind, List<String> hosts, String who, String verb, String object) {
        if (run.isUnwinding()) {
            return;
        }
        Event turn = cause != null && cause.hosts.isEmpty() ? cause : null;
        Event event = new Event(run.now(), kind, turn == null ? cause : turn.cause);
        event.hosts = hosts;
        event.who = who;
        event.verb = verb;
        event.object = object;
        if (run.stepping != null && run.log.wantsPlace()) {
            event.frames = new Throwable().getStackTrace();
        }
        run.log.add(event);
        if (turn == null) {
            cause = event;
        } else {
            turn.cause = event;
        }
    }

    /** Records that the calling fiber's body has thrown. */
    public void threw(Throwable failure) {
        if (!run.isUnwinding()) {
            Event event = new Event(run.now(), Event.Kind.TURN, cause == null ? null : cause.cause);
            event.hosts = List.of(run.process().toString());
            event.who = Strand.current().requireFiber("threw").name();
            event.verb = "throws ";
            event.object = failure.getClass().getName();
            event.failure = failure;
            run.log.add(event);
        }
    }
}
