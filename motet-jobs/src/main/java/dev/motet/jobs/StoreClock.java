package dev.motet.jobs;

import dev.motet.fiber.Fibers;
import dev.motet.kernel.Simulator;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import org.jspecify.annotations.Nullable;

/**
 * The time by which leases end and jobs fall due. On PostgreSQL it is the server's, since machines' clocks differ: a recent reading,
 * moved on by the monotonic clock. It may lag by a round trip, and is never ahead. Safe from any thread.
 */
final class StoreClock {
    private record Reading(Instant time, long nanos) {}

    private static final long MAX_AGE_NANOS = 1_000_000_000;

    private final boolean remote;
    private volatile @Nullable Reading last;

    StoreClock(boolean remote) {
        this.remote = remote;
    }

    /** The time, by the last reading, however old. */
    Instant now() {
        Reading reading = last;
        Instant now = reading == null ? Simulator.date() : reading.time.plusNanos(Fibers.nanoTime() - reading.nanos);
        return now.truncatedTo(ChronoUnit.MICROS);
    }

    Instant now(Connection connection) throws SQLException {
        Reading reading = last;
        if (remote && (reading == null || Fibers.nanoTime() - reading.nanos > MAX_AGE_NANOS)) {
            Instant time = Sql.query(
                            connection, row -> Sql.time(row, "now").orElseThrow(), "select clock_timestamp() as now")
                    .getFirst();
            last = new Reading(time, Fibers.nanoTime());
        }
        return now();
    }
}
