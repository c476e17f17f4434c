package dev.motet.test.engine;

import dev.motet.internal.Throwables;
import dev.motet.kernel.CoroutineStrand;
import dev.motet.kernel.Strand;
import dev.motet.kernel.Wait;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The last events of a simulation, and all its faults. */
public final class EventLog {
    private static final int MAX_FAULTS_KEPT = 1000;

    private final ArrayDeque<Event> events = new ArrayDeque<>();
    private final List<Event> faults = new ArrayList<>();
    private final RecordingLevel recording;
    private long count;
    private long fingerprint;

    EventLog(RecordingLevel recording) {
        this.recording = recording;
    }

    void add(Event event) {
        if (events.size() == recording.eventsKept()) {
            events.removeFirst().cause = null;
        }
        event.number = count++;
        events.addLast(event);
        if ((event.kind == Event.Kind.FAULT || event.kind == Event.Kind.HARM) && faults.size() < MAX_FAULTS_KEPT) {
            faults.add(event);
        }
        fingerprint = (fingerprint * 31 + event.strand + event.verb.hashCode()) * 0x9e3779b97f4a7c15L + event.time;
    }

    /** Whether the next event's place is wanted. */
    boolean wantsPlace() {
        return count >= recording.placesFrom() && count < recording.placesTo();
    }

    /** Records the {@code turn} that a fiber or a thread has just had, described by how it ended. */
    void ran(Event turn, SimulatedStrand simulated, boolean ended) {
        Strand strand = simulated.strand;
        turn.strand = simulated.number;
        turn.isSwitch = simulated.delayed || simulated.turnBits != 0;
        turn.hosts = simulated.home.hosts;
        turn.who = strand.fiber != null ? strand.fiber.name() : FiberTree.nameOf(strand);
        turn.failure = !ended ? null : strand.fiber != null ? strand.fiber.failure() : simulated.home.uncaught;
        Wait<?> wait = simulated.queued ? null : strand.currentWait();
        if (turn.failure != null) {
            turn.verb = "throws ";
            turn.object = turn.failure.getClass().getName();
        } else if (wait != null) {
            turn.verb = "waits for ";
            turn.object = wait.toString();
        } else if (simulated.queued) {
            turn.verb = Objects.requireNonNullElse(simulated.interruption, "gives way");
        } else if (strand instanceof CoroutineStrand && (ended || strand.waitsForTurn())) {
            turn.verb = "comes back from a coroutine";
        } else {
            turn.verb = ended ? "ends" : simulated.ordinaryWait();
        }
        // To read the stack of a coroutine that has given way would wake it.
        if (wantsPlace() && (wait != null || simulated.queued || simulated.isInOrdinaryCall())) {
            turn.frames = strand.thread().getStackTrace();
        }
        add(turn);
    }

    /** How many there have been, kept or not. */
    public long count() {
        return count;
    }

    /** A hash of all events. Two runs that differ in it are different runs. */
    public long fingerprint() {
        return fingerprint;
    }

    /** The faults, and the data that crashes have lost. */
    public List<Event> faults() {
        return faults;
    }

    /** Those that were kept, oldest first. They stop where {@code failure} was first thrown, as what follows is clean-up. */
    public List<Event> upTo(@Nullable Throwable failure) {
        List<Event> before = new ArrayList<>();
        for (Event event : events) {
            before.add(event);
            if (event.failure != null && stemsFrom(failure, event.failure)) {
                break;
            }
        }
        return before;
    }

    @SuppressWarnings("ReferenceEquality")
    private static boolean stemsFrom(@Nullable Throwable failure, Throwable origin) {
        return failure != null && Throwables.causeChain(failure).stream().anyMatch(link -> link == origin);
    }
}
