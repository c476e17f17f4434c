package dev.motet.cli;

import dev.motet.internal.Printable;
import dev.motet.jobs.JobInfo;
import dev.motet.jobs.JobState;
import dev.motet.jobs.JobSummary;
import dev.motet.jobs.StepInfo;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The tables that {@code motet jobs} prints. Control characters in a job's data are made printable, so they cannot affect the
 * terminal.
 */
final class JobTables {
    private static final int MAX_CELL_LENGTH = 100;

    private JobTables() {}

    static String word(JobState state) {
        return state.name().toLowerCase(Locale.ROOT);
    }

    private static String time(Instant time) {
        return time.truncatedTo(ChronoUnit.SECONDS).toString();
    }

    static List<String> summary(List<JobSummary> types) {
        List<List<String>> rows = new ArrayList<>();
        rows.add(row(List.of("QUEUE", "TYPE"), Stream.of(JobState.values()), "DELAY"));
        types.forEach(type -> rows.add(row(
                List.of(type.queue().orElse("(no handler)"), type.type()),
                type.counts().values().stream(),
                type.longestDelay().toSeconds() + "s")));
        return columns(rows);
    }

    private static List<String> row(List<String> first, Stream<?> middle, String last) {
        return Stream.of(first.stream(), middle, Stream.of(last))
                .flatMap(cells -> cells.map(String::valueOf))
                .toList();
    }

    static List<String> list(List<JobInfo> jobs) {
        List<List<String>> rows =
                new ArrayList<>(List.of(List.of("ID", "TYPE", "STATE", "ENQUEUED", "FAILURES", "LAST ERROR")));
        jobs.forEach(job -> rows.add(List.of(
                job.id(),
                job.type(),
                word(job.state()),
                time(job.enqueued()),
                String.valueOf(job.failures()),
                job.error().flatMap(error -> error.lines().findFirst()).orElse(""))));
        return columns(rows);
    }

    static List<String> details(JobInfo job, List<StepInfo> steps) {
        List<String> lines = new ArrayList<>();
        BiConsumer<String, String> fact = (name, value) -> lines.add("%-10s %s".formatted(name, Printable.of(value)));
        fact.accept("Job", job.id());
        fact.accept("Type", job.type());
        fact.accept("State", word(job.state()));
        fact.accept("Enqueued", time(job.enqueued()));
        job.due().ifPresent(due -> fact.accept("Due", time(due)));
        job.stopped().ifPresent(stopped -> fact.accept("Stopped", time(stopped)));
        job.worker().ifPresent(worker -> fact.accept("Worker", worker));
        job.parent().ifPresent(parent -> fact.accept("Parent", parent));
        fact.accept("Failures", String.valueOf(job.failures()));
        fact.accept("Arguments", job.arguments());
        if (!steps.isEmpty()) {
            List<List<String>> rows = new ArrayList<>(List.of(List.of("STEP", "STATUS", "RECORDED", "RESULT")));
            steps.forEach(step -> rows.add(List.of(
                    step.name(),
                    step.status(),
                    time(step.recorded()),
                    step.result()
                            .or(() -> step.due().map(due -> "until " + time(due)))
                            .orElse(""))));
            lines.add("");
            lines.addAll(columns(rows));
        }
        job.error().ifPresent(error -> {
            lines.addAll(List.of("", "Last error:"));
            error.lines().map(Printable::of).forEach(lines::add);
        });
        return lines;
    }

    private static String cell(String text) {
        return Printable.of(text.length() <= MAX_CELL_LENGTH ? text : text.substring(0, MAX_CELL_LENGTH) + "...");
    }

    private static List<String> columns(List<List<String>> rows) {
        String format = IntStream.range(0, rows.getFirst().size())
                .mapToObj(column -> "%-"
                        + rows.stream()
                                .mapToInt(row -> cell(row.get(column)).length())
                                .max()
                                .orElseThrow() + "s")
                .collect(Collectors.joining("  "));
        return rows.stream()
                .map(row -> format.formatted(row.stream().map(JobTables::cell).toArray())
                        .stripTrailing())
                .toList();
    }
}
