package dev.motet.kernel;

import java.time.Duration;

/**
 * A clock of real time in units of about 8 ms, which fit in an int for over a year. It dates each wait, so that a fiber
 * dump can show its age. Reading the system's clock would cost a tenth of a switch, so loops use the watchdog's last
 * reading.
 */
final class CoarseClock {
    private static final int UNIT_BITS = 23;

    /** The watchdog's last reading. It is up to date only while there is a loop. */
    static volatile int latest;

    private CoarseClock() {}

    static int read() {
        return (int) (System.nanoTime() >> UNIT_BITS);
    }

    static void advance() {
        latest = read();
    }

    static Duration since(int earlier) {
        return Duration.ofNanos(Integer.toUnsignedLong(read() - earlier) << UNIT_BITS);
    }
}
