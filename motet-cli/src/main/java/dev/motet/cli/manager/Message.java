package dev.motet.cli.manager;

import java.util.List;

/** A message between a manager and a serving process: a verb, and the words that the verb's comment describes. */
record Message(Verb verb, List<String> words) {
    /**
     * The version of this protocol. Raise it with any change here: after an upgrade, a reload has an old manager talk to a new
     * process.
     */
    static final int VERSION = 2;

    enum Verb {
        // From the serving process.

        /** The grace period in milliseconds. */
        GRACE,
        /** A path, and the ending of the file names below it that matter. */
        WATCH,
        /** A name that is the same in every process, {@code tcp} or {@code udp}, an IP address and a port. */
        LISTEN,
        /** The process cannot take sockets from the manager, and binds its own. */
        EXCLUSIVE,
        /** The app is loaded, and the process waits for GO. */
        READY,
        /** The process has stopped accepting. */
        RELEASED_LISTENERS,
        /** The process has stopped reading the UDP sockets. */
        RELEASED_DATAGRAMS,
        /**
         * Every loop has answered. The word is the milliseconds of silence after which to replace the process, or 0 for never.
         */
        BEAT,
        OUT_OF_MEMORY,

        // From the manager.

        /** The descriptor has been sent. */
        SOCKET,
        /** Why there is no socket. */
        REFUSED,
        /** The process may accept. The word says whether it is the first to serve. */
        GO,
        /** No other process reads the UDP sockets any longer. */
        DATAGRAMS_FREE,
        /** The process is to drain and exit, and another will take over. */
        RETIRE,
        /** The process is to drain and exit, and the server ends with it. */
        STOP
    }

    static Message of(Verb verb, String... words) {
        return new Message(verb, List.of(words));
    }

    String word(int index) {
        return words.get(index);
    }
}
