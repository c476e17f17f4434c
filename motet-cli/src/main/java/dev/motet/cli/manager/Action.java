package dev.motet.cli.manager;

import java.nio.file.Path;
import java.time.Duration;

/** An action that {@link Transitions} has decided on, and that {@link Manager} carries out. Processes are named by number. */
sealed interface Action {
    /** The version of the app that a new process runs. */
    enum Code {
        /** What is on disk now, for a reload. */
        ON_DISK,
        /** What served last, for a restart: a crash must not deploy whatever happens to be on disk. */
        LAST_SERVED
    }

    /** Launches a process. The next event must be its {@link Event.Started} or {@link Event.LaunchFailed}. */
    record Start(int process, Code code) implements Action {}

    record Send(int process, Message message) implements Action {}

    record Kill(int process) implements Action {}

    /** Makes the code that this process runs {@link Code#LAST_SERVED}. */
    record KeepCode(int process) implements Action {}

    /** Binds the socket if need be, and passes it to the process, or tells that process why it cannot. */
    record LendSocket(Event.SocketRequested request) implements Action {}

    record CloseSockets() implements Action {}

    record Watch(Path root, String suffix) implements Action {}

    /** Delivers {@code event} after {@code delay}. */
    record SetTimer(Duration delay, Event event) implements Action {}

    /** Has a {@link StartCache} made in the background, if one is due. */
    record MakeStartCache() implements Action {}

    record Log(String text) implements Action {}

    record Exit(int exitCode) implements Action {}
}
