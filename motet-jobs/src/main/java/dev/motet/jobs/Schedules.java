package dev.motet.jobs;

import java.sql.Connection;
import java.sql.SQLException;
import java.time.Instant;
import java.time.ZoneId;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * The cron schedules of one worker, each of which enqueues a job when it falls due. The schedule's row is locked
 * meanwhile, so only one of many workers enqueues it. All the times that passed while no worker was up lead to a single
 * run. It belongs to the dispatcher's fiber.
 */
final class Schedules {
    record Schedule(String name, Cron cron, NewJob job) {}

    private record Stored(String pattern, String zone, Instant next) {}

    private final Store store;
    private final Enqueuer enqueuer;
    private final List<Schedule> schedules;
    private final Map<String, Instant> nextRuns = new HashMap<>();

    Schedules(Store store, Enqueuer enqueuer, List<Schedule> schedules) {
        this.store = store;
        this.enqueuer = enqueuer;
        this.schedules = schedules;
    }

    private static Optional<Stored> lock(Connection connection, Schedule schedule) throws SQLException {
        return Sql.first(
                connection,
                row -> new Stored(
                        row.getString("pattern"),
                        row.getString("zone"),
                        Sql.time(row, "next_run").orElseThrow()),
                "select * from motet_job_schedules where name = ? for update",
                schedule.name);
    }

    /** Stores each pattern that is new or has changed. The process that started last decides, for those that still run too. */
    void register(Connection connection) throws SQLException {
        for (Schedule schedule : schedules) {
            Cron cron = schedule.cron;
            Optional<Stored> stored = lock(connection, schedule);
            if (stored.filter(old -> old.pattern.equals(cron.pattern) && old.zone.equals(cron.zone.getId()))
                    .isEmpty()) {
                Sql.update(
                        connection,
                        stored.isEmpty()
                                ? "insert into motet_job_schedules (pattern, zone, next_run, name) values (?, ?, ?, ?)"
                                : "update motet_job_schedules set pattern = ?, zone = ?, next_run = ? where name = ?",
                        cron.pattern,
                        cron.zone.getId(),
                        cron.after(store.clock.now(connection)),
                        schedule.name);
            }
        }
    }

    /** Enqueues what is due, and returns when the next one is. */
    Instant enqueueDue() throws SQLException {
        Instant first = Instant.MAX;
        for (Schedule schedule : schedules) {
            Instant next = nextRuns.get(schedule.name);
            if (next == null || !next.isAfter(store.clock.now())) {
                next = store.transaction(connection -> enqueueIfDue(connection, schedule));
                nextRuns.put(schedule.name, next);
            }
            first = next.isBefore(first) ? next : first;
        }
        return first;
    }

    private Instant enqueueIfDue(Connection connection, Schedule schedule) throws SQLException {
        Optional<Stored> stored = lock(connection, schedule);
        Instant now = store.clock.now(connection);
        if (stored.isEmpty() || stored.get().next.isAfter(now)) {
            return stored.map(Stored::next).orElse(Instant.MAX);
        }
        var _ = enqueuer.add(connection, List.of(schedule.job), JobOptions.now());
        Instant next = new Cron(stored.get().pattern, ZoneId.of(stored.get().zone)).after(now);
        Sql.update(connection, "update motet_job_schedules set next_run = ? where name = ?", next, schedule.name);
        return next;
    }
}
