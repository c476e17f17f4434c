package dev.motet.http.loops;

/**
 * The setting for how the JDK polls its own sockets, such as a JDBC driver's. On Linux its pollers are virtual threads
 * by default, which suits its own scheduler: the poller and the thread that it wakes share a carrier. A fiber on a loop
 * gains nothing by that, and each answer crosses two threads to reach it. With a poller that is a platform thread, it
 * crosses only one.
 */
public final class JdkPollers {
    private static final String PROPERTY = "jdk.pollerMode";

    /** JDK 25 also takes the mode's name, but later JDKs take only its number. */
    private static final String SYSTEM_THREADS = "1";

    private JdkPollers() {}

    /** Has no effect if the user has chosen, or once any virtual thread has waited for a socket. */
    public static void preferPlatformThreads() {
        System.getProperties().putIfAbsent(PROPERTY, SYSTEM_THREADS);
    }
}
