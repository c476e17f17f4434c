package dev.motet.jobs;

import com.github.kagkarlsson.scheduler.task.ExecutionComplete;
import com.github.kagkarlsson.scheduler.task.schedule.CronSchedule;
import com.github.kagkarlsson.scheduler.task.schedule.CronStyle;
import com.github.kagkarlsson.scheduler.task.schedule.Schedule;
import dev.motet.kernel.Simulator;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.time.zone.ZoneOffsetTransition;
import java.time.zone.ZoneRules;

/**
 * The times of a cron pattern in a zone. db-scheduler finds the next matching wall-clock time, and this class decides
 * what that means when clocks change for daylight saving. A pattern whose hour begins with {@code *} follows the clock
 * through the change, so it runs in a repeated hour too. Any other runs once for each reading: the first time if it is
 * repeated, and as the gap ends if it is skipped.
 */
final class Cron {
    final String pattern;
    final ZoneId zone;
    private final CronSchedule readings;
    private final boolean hourly;

    Cron(String pattern, ZoneId zone) {
        String[] fields = pattern.strip().split("\\s+", -1);
        this.pattern = String.join(" ", fields);
        this.zone = zone;
        hourly = fields.length < 5 ? this.pattern.equals("@hourly") : fields[fields.length - 4].matches("\\*.*|0-23");
        String remedy =
                " Give the minute, hour, day, month and weekday, as in \"30 8 * * MON-FRI\", or six fields with seconds first.";
        if (fields.length != 5 && fields.length != 6 && !this.pattern.startsWith("@")) {
            throw new IllegalArgumentException("\"" + pattern + "\" has not the fields of a cron pattern." + remedy);
        }
        try {
            readings = new CronSchedule(
                    this.pattern, ZoneOffset.UTC, fields.length == 5 ? CronStyle.UNIX : CronStyle.SPRING53);
        } catch (IllegalArgumentException e) {
            throw new IllegalArgumentException(
                    "\"" + pattern + "\" is no cron pattern: " + e.getMessage() + "." + remedy, e);
        }
        if (after(Simulator.date(), ZoneOffset.UTC).equals(Schedule.NEVER)) {
            throw new IllegalArgumentException("No date fits the cron pattern \"" + pattern + "\"." + remedy);
        }
    }

    /** The first time after {@code time}, on a clock that stays at {@code offset}. */
    private Instant after(Instant time, ZoneOffset offset) {
        Instant reading = time.truncatedTo(ChronoUnit.SECONDS).plusSeconds(offset.getTotalSeconds());
        return readings.getNextExecutionTime(ExecutionComplete.simulatedSuccess(reading))
                .minusSeconds(offset.getTotalSeconds());
    }

    Instant after(Instant time) {
        ZoneRules rules = zone.getRules();
        if (hourly) {
            Instant next = after(time, rules.getOffset(time));
            for (ZoneOffsetTransition change = rules.nextTransition(time);
                    change != null && !next.isBefore(change.getInstant());
                    change = rules.nextTransition(change.getInstant())) {
                next = after(change.getInstant().minusSeconds(1), change.getOffsetAfter());
            }
            return next;
        }
        for (LocalDateTime reading = LocalDateTime.ofInstant(time, zone); ; ) {
            reading = LocalDateTime.ofInstant(after(reading.toInstant(ZoneOffset.UTC), ZoneOffset.UTC), ZoneOffset.UTC);
            ZoneOffsetTransition change = rules.getTransition(reading);
            Instant next = change != null && change.isGap()
                    ? change.getInstant()
                    : reading.atZone(zone).toInstant();
            if (next.isAfter(time)) {
                return next;
            }
        }
    }
}
