package dev.motet.jobs;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.ToLongFunction;

/** The queries that list and summarise jobs, for people and tools. */
final class Reports {
    static final int MAX_LISTED = 1_000;

    private final Store store;

    Reports(Store store) {
        this.store = store;
    }

    private static JobState stateOf(ResultSet row) throws SQLException {
        return row.getBoolean("picked") ? JobState.RUNNING : JobState.valueOf(row.getString("state"));
    }

    private static JobInfo job(ResultSet row) throws SQLException {
        JobState state = stateOf(row);
        return new JobInfo(
                row.getString("task_instance"),
                row.getString("task_name"),
                state,
                new String(row.getBytes("task_data"), UTF_8),
                row.getInt("consecutive_failures"),
                Sql.text(row, "error"),
                Sql.time(row, "enqueued").orElseThrow(),
                Sql.time(row, "execution_time").filter(_ -> state != JobState.RUNNING),
                Sql.time(row, "stopped"),
                Sql.text(row, "picked_by"),
                Sql.text(row, "parent"));
    }

    Optional<JobInfo> find(Connection connection, String id) throws SQLException {
        return Sql.first(connection, Reports::job, "select * from motet_jobs where task_instance = ?", id);
    }

    List<JobInfo> list(Connection connection, JobState state, int offset, int limit) throws SQLException {
        String which = state == JobState.RUNNING
                ? "picked = true order by"
                : state.isStopped()
                        ? "state = '" + state + "' and stopped is not null order by stopped desc,"
                        : "state = '" + state + "' and picked = false order by";
        return Sql.query(
                connection,
                Reports::job,
                "select * from motet_jobs where " + which + " task_instance desc limit ? offset ?",
                limit,
                offset);
    }

    List<StepInfo> steps(Connection connection, String id) throws SQLException {
        return Sql.query(
                connection,
                row -> {
                    Entry entry = Entry.read(row);
                    return new StepInfo(
                            entry.name(),
                            entry.kind().description,
                            Optional.ofNullable(entry.result()).map(json -> new String(json, UTF_8)),
                            Optional.ofNullable(entry.due()),
                            Sql.time(row, "recorded").orElseThrow());
                },
                Entry.SELECT + " order by ordinal",
                id);
    }

    /** The jobs of one type and state. */
    private record Group(
            String type, JobState state, long count, long lastMinute, long lastHour, Optional<Instant> firstDue) {}

    List<JobSummary> summary(Connection connection) throws SQLException {
        Instant now = store.clock.now(connection);
        Map<String, String> queues = new HashMap<>();
        Map<String, List<Group>> types = new TreeMap<>();
        for (Map.Entry<String, String> type : Sql.query(
                connection,
                row -> Map.entry(row.getString(1), row.getString(2)),
                "select name, queue from motet_job_types")) {
            queues.put(type.getKey(), type.getValue());
            types.put(type.getKey(), new ArrayList<>());
        }
        for (Group group : Sql.query(
                connection,
                row -> new Group(
                        row.getString(1),
                        stateOf(row),
                        row.getLong(2),
                        row.getLong(3),
                        row.getLong(4),
                        Sql.time(row, "due")),
                "select task_name, count(*), count(*) filter (where stopped > ?), count(*) filter (where stopped > ?),"
                        + " min(execution_time) as due, state, picked from motet_jobs group by task_name, state, picked",
                now.minusSeconds(60),
                now.minusSeconds(3600))) {
            types.computeIfAbsent(group.type, _ -> new ArrayList<>()).add(group);
        }
        return types.entrySet().stream()
                .map(type ->
                        summarise(type.getKey(), Optional.ofNullable(queues.get(type.getKey())), type.getValue(), now))
                .sorted(Comparator.comparing(summary -> summary.queue().orElse("")))
                .toList();
    }

    private static JobSummary summarise(String type, Optional<String> queue, List<Group> groups, Instant now) {
        Map<JobState, Long> counts = new EnumMap<>(JobState.class);
        for (JobState state : JobState.values()) {
            counts.put(state, sum(groups, state, Group::count));
        }
        Instant firstDue = groups.stream()
                .filter(group -> group.state != JobState.RUNNING)
                .flatMap(group -> group.firstDue.stream())
                .filter(now::isAfter)
                .min(Comparator.naturalOrder())
                .orElse(now);
        return new JobSummary(
                type,
                queue,
                Collections.unmodifiableMap(counts),
                Duration.between(firstDue, now),
                sum(groups, JobState.SUCCEEDED, Group::lastMinute),
                sum(groups, JobState.SUCCEEDED, Group::lastHour),
                sum(groups, JobState.DEAD, Group::lastHour));
    }

    private static long sum(List<Group> groups, JobState state, ToLongFunction<Group> figure) {
        return groups.stream()
                .filter(group -> group.state == state)
                .mapToLong(figure)
                .sum();
    }
}
