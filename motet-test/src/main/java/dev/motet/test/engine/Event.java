package dev.motet.test.engine;

import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** One thing that happened in a run. It becomes text only if somebody asks, and does not change once it is logged. */
public final class Event {

    /** The kind of an event. */
    public enum Kind {
        TURN,
        NOTE,
        /** Caused by the seed or by the test. */
        FAULT,
        /** What a crash has cost a disk. */
        HARM,
        END_OF_FAULT
    }

    /** The classes that a report looks past for a line of the user's: the JDK, test tools, Motet, and what Motet stands on. */
    private static final Pattern NON_USER_CLASSES = Pattern.compile(String.join(
            "|",
            "(java|javax|jdk|sun|com\\.sun|org\\.(assertj|hamcrest|junit|opentest4j))\\..*",
            "(io\\.netty|org\\.h2|com\\.zaxxer\\.hikari|com\\.github\\.kagkarlsson|tools\\.jackson)\\..*",
            "dev\\.motet\\.(acme|effect|fiber|http|internal|io|jdbc|jobs|json|kernel|pipeline|servlet|supervise|sync)\\..*",
            "dev\\.motet\\.(telemetry|trace|test\\.(agent|engine|disk|net|sockets|faults|isolation|hooks))\\..*",
            "dev\\.motet\\.test\\.(FiberExtension|Trial|TrialRunner|Scenario|TestMethod|Host|Simulated(Network|Disk)"
                    + "|Simulation|Exploration|Mock(Request|Exchange))(\\$.*)?"));

    final long time;
    final Kind kind;
    long number;

    /** The hosts that it concerns, of which a turn has one. */
    List<String> hosts = List.of();

    String who = "";
    String verb = "";
    String object = "";

    /** The number of the strand that had the turn. */
    int strand;

    /** Whether the seed decided when this turn came and how long it was. */
    boolean isSwitch;

    /** The stack at the event, or null if it was not recorded. */
    StackTraceElement @Nullable [] frames;

    @Nullable
    Throwable failure;

    /** What led to it most directly. Cleared when it leaves the log, so that it holds no older ones. */
    @Nullable
    Event cause;

    Event(long time, Kind kind, @Nullable Event cause) {
        this.time = time;
        this.kind = kind;
        this.cause = cause;
    }

    public long time() {
        return time;
    }

    public Kind kind() {
        return kind;
    }

    public long number() {
        return number;
    }

    public boolean isSwitch() {
        return isSwitch;
    }

    public List<String> hosts() {
        return hosts;
    }

    public @Nullable Event cause() {
        return cause;
    }

    /** Who did what, without the host of a turn. */
    public String text() {
        return who + " " + verb + object;
    }

    /** The file and line of the innermost frame of the user's, or nothing. */
    public String place() {
        StackTraceElement frame = usersFrame(failure == null ? frames : failure.getStackTrace());
        return frame == null ? "" : frame.getFileName() + ":" + frame.getLineNumber();
    }

    public static @Nullable StackTraceElement usersFrame(StackTraceElement @Nullable [] frames) {
        for (int i = 0; frames != null && i < frames.length; i++) {
            if (frames[i].getLineNumber() > 0
                    && !NON_USER_CLASSES.matcher(frames[i].getClassName()).matches()) {
                return frames[i];
            }
        }
        return null;
    }

    public static String seconds(long nanos) {
        return String.format(Locale.ROOT, "%d.%06d s", nanos / 1_000_000_000, nanos / 1000 % 1_000_000);
    }

    /** One line, whatever the names in it hold. */
    public String line() {
        boolean elsewhere = kind == Kind.TURN && !hosts.getFirst().equals("main");
        String place = place();
        return String.format("%15s  ", seconds(time))
                + (elsewhere ? hosts.getFirst() + "/" : "")
                + text().replaceAll("\\p{Cntrl}", "?")
                + (place.isEmpty() ? "" : " (" + place + ")");
    }

    /** Whether it is what another run of the seed has here. Names may differ, since libraries number their threads. */
    public boolean matches(Event other) {
        return time == other.time && strand == other.strand && verb.equals(other.verb) && hosts.equals(other.hosts);
    }
}
