package dev.motet.cli.manager;

import java.util.List;

/** What a manager and a serving process say to each other. */
record Message(Verb verb, List<String> words) {
    /** Raise it with any change here: after an upgrade, a reload has an old manager talk to a new process. */
    static final int VERSION = 2;

    enum Verb {
        // From the serving process.

        /** The grace period in milliseconds. */
        GRACE,
        /** A path, and the ending of the file names below it that matter. */
        WATCH,
        /** A name that is the same in every process, {@code tcp} or {@code udp}, an IP address and a port. */
        LISTEN,
        /** It cannot take sockets from the manager, and binds its own. */
        EXCLUSIVE,
        READY,
        RELEASED_LISTENERS,
        RELEASED_DATAGRAMS,
        /** Every loop has answered. After how many milliseconds without another it is to be replaced; 0 for never. */
        BEAT,
        OUT_OF_MEMORY,

        // From the manager.

        /** The descriptor has been sent. */
        SOCKET,
        /** Why there is no socket. */
        REFUSED,
        /** Whether this is the first process to serve. */
        GO,
        DATAGRAMS_FREE,
        RETIRE,
        STOP
    }

    static Message of(Verb verb, String... words) {
        return new Message(verb, List.of(words));
    }

    String word(int index) {
        return words.get(index);
    }
}
