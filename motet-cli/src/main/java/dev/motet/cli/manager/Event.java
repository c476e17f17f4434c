package dev.motet.cli.manager;

import java.nio.file.Path;
import java.time.Duration;

/** An event in the manager process, as an input of {@link Transitions}. Processes are named by number. */
sealed interface Event {
    // From signals and the file watcher.

    record ReloadRequested() implements Event {}

    record StopRequested() implements Event {}

    // From the operating system.

    record Started(int process, long pid) implements Event {}

    /** The candidate's JVM could not even be launched. */
    record LaunchFailed(String reason) implements Event {}

    record Exited(int process, int exitCode) implements Event {}

    /** A TCP socket could not be bound, or not be passed on. */
    record PortRefused() implements Event {}

    // From serving processes. Message.Verb says what each means.

    record GraceAnnounced(Duration grace) implements Event {}

    record WatchRequested(Path root, String suffix) implements Event {}

    record SocketRequested(int process, String name, boolean tcp, String host, int port) implements Event {}

    record Exclusive() implements Event {}

    record Ready(int process) implements Event {}

    record ReleasedListeners(int process) implements Event {}

    record ReleasedDatagrams(int process) implements Event {}

    record Beat(int process, Duration timeout) implements Event {}

    record OutOfMemory(int process) implements Event {}

    // From timers. No timer is ever cancelled, so each event says enough for a stale one to be recognised.

    /** Another {@link Heartbeat#INTERVAL} has passed. */
    record Tick() implements Event {}

    record StartTimedOut(int process) implements Event {}

    record ReleaseTimedOut(int process) implements Event {}

    record DrainTimedOut(int process) implements Event {}

    /** A process that the manager has given up on has had its last few seconds. */
    record KillDue(int process) implements Event {}

    /** The delay before a restart is over. It is stale if a process later than {@code lastStarted} has been started. */
    record RestartDue(int lastStarted) implements Event {}

    /** The event for a message from {@code process}. */
    static Event of(int process, Message message) {
        return switch (message.verb()) {
            case GRACE -> new GraceAnnounced(Duration.ofMillis(Long.parseLong(message.word(0))));
            case WATCH -> new WatchRequested(Path.of(message.word(0)), message.word(1));
            case LISTEN ->
                new SocketRequested(
                        process,
                        message.word(0),
                        message.word(1).equals("tcp"),
                        message.word(2),
                        Integer.parseInt(message.word(3)));
            case EXCLUSIVE -> new Exclusive();
            case READY -> new Ready(process);
            case RELEASED_LISTENERS -> new ReleasedListeners(process);
            case RELEASED_DATAGRAMS -> new ReleasedDatagrams(process);
            case BEAT -> new Beat(process, Duration.ofMillis(Long.parseLong(message.word(0))));
            case OUT_OF_MEMORY -> new OutOfMemory(process);
            default -> throw new IllegalStateException("A serving process said " + message);
        };
    }
}
