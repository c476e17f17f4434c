package dev.motet.cli;

import dev.motet.internal.Printable;
import dev.motet.jobs.JobInfo;
import dev.motet.jobs.JobState;
import dev.motet.jobs.JobStoreException;
import dev.motet.jobs.Jobs;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.function.BiPredicate;
import java.util.stream.Stream;
import org.postgresql.ds.PGSimpleDataSource;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The command {@code motet jobs}. */
@Command(
        name = "jobs",
        description = "Lists, shows, retries and cancels durable jobs, also while their workers run.",
        sortOptions = false,
        customSynopsis = "motet jobs [OPTIONS] [list [STATE] | show ID | retry ID... | cancel ID...]",
        footer = {
            "",
            "With no action it counts the jobs of each type. In place of ids, retry and cancel take a state, for all jobs in it.",
            "",
            "Examples:",
            "  motet jobs --store jobs list dead",
            "  motet jobs --store jobs retry parked",
            "  MOTET_JOBS='jdbc:postgresql://localhost/shop?user=shop' motet jobs"
        })
final class JobsCommand implements Subcommand {
    private static final int PAGE_SIZE = 1_000;

    @Option(
            names = "--store",
            paramLabel = "DIR|URL",
            description = "The jobs' folder, or a jdbc:postgresql: URL. Default: MOTET_JOBS, or the folder job-store.")
    private String store = Objects.requireNonNullElse(System.getenv("MOTET_JOBS"), "job-store");

    @Option(
            names = "--limit",
            paramLabel = "COUNT",
            description = "How many jobs of a state to list, up to 1000. Default: 20.")
    private int limit = 20;

    @Parameters(hidden = true)
    private List<String> words = new ArrayList<>();

    private interface Verb {
        void apply(Jobs jobs) throws CommandException;
    }

    @Override
    public void run() throws CommandException {
        Verb verb = verb();
        try {
            if (store.startsWith("jdbc:")) {
                onServer(verb);
            } else if (Files.exists(Path.of(store, "jobs.mv.db"))) {
                try (Jobs jobs = Jobs.builder().directory(Path.of(store)).start()) {
                    verb.apply(jobs);
                }
            } else {
                throw new CommandException("There are no jobs in " + store
                        + ". Name their folder, or a jdbc:postgresql: URL, with --store.");
            }
        } catch (JobStoreException e) {
            throw new CommandException(String.valueOf(e.getMessage()));
        }
    }

    /** It makes no tables in a database that was named by mistake, and no message quotes the URL, which may hold a password. */
    private void onServer(Verb verb) throws CommandException {
        PGSimpleDataSource source = new PGSimpleDataSource();
        try {
            source.setUrl(store);
        } catch (IllegalArgumentException e) {
            throw new CommandException(
                    "The store's URL cannot be read. Write it as jdbc:postgresql://HOST/DATABASE?user=NAME.");
        }
        try (Connection connection = source.getConnection();
                Statement statement = connection.createStatement();
                ResultSet found = statement.executeQuery("select 1 where to_regclass('motet_jobs') is not null")) {
            if (!found.next()) {
                throw new CommandException("That database has no jobs. Check its name, and the URL's currentSchema.");
            }
        } catch (SQLException e) {
            throw new CommandException("Cannot reach the jobs' database: " + e.getMessage());
        }
        try (Jobs jobs = Jobs.builder().dataSource(source).start()) {
            jobs.database().run(_ -> verb.apply(jobs)); // on one connection
        } catch (SQLException e) {
            throw new CommandException("The jobs' database failed: " + e.getMessage());
        }
    }

    private Verb verb() throws CommandException {
        if (words.isEmpty()) {
            return jobs -> JobTables.summary(jobs.summary()).forEach(System.out::println);
        }
        List<String> subjects = words.subList(1, words.size());
        return switch (words.getFirst()) {
            case "list" -> list(subjects);
            case "show" -> forEach(subjects, JobsCommand::show);
            case "retry" -> forEach(subjects, (jobs, id) -> report(jobs, id, jobs.retry(id), "retried"));
            case "cancel" -> forEach(subjects, (jobs, id) -> report(jobs, id, jobs.cancel(id), "cancelled"));
            default ->
                throw new CommandException(
                        "There is no action '" + words.getFirst() + "'. Use list, show, retry or cancel.");
        };
    }

    private static Optional<JobState> stateNamed(String word) {
        return Stream.of(JobState.values())
                .filter(state -> state.name().equalsIgnoreCase(word))
                .findFirst();
    }

    private Verb list(List<String> names) throws CommandException {
        if (limit < 1 || limit > PAGE_SIZE) {
            throw new CommandException(
                    "--limit " + limit + " is no number of jobs to list. Use 1 to " + PAGE_SIZE + ".");
        }
        List<JobState> states = new ArrayList<>(names.isEmpty() ? List.of(JobState.values()) : List.of());
        for (String name : names) {
            states.add(stateNamed(name)
                    .orElseThrow(() -> new CommandException("There is no state '" + name + "'. Use one of "
                            + List.of(JobState.values()).toString().toLowerCase(Locale.ROOT) + ".")));
        }
        return jobs -> JobTables.list(states.stream()
                        .flatMap(state -> jobs.list(state, 0, limit).stream())
                        .toList())
                .forEach(System.out::println);
    }

    /** Applies {@code action}, which returns whether it succeeded, to each job. One failure does not stop the rest. */
    private Verb forEach(List<String> subjects, BiPredicate<Jobs, String> action) throws CommandException {
        if (subjects.isEmpty()) {
            throw new CommandException(
                    "Give the id of a job to " + words.getFirst() + ". 'motet jobs list' shows them.");
        }
        return jobs -> {
            List<String> ids = subjects.stream()
                    .flatMap(word -> stateNamed(word)
                            .map(state -> idsIn(jobs, state).stream())
                            .orElseGet(() -> Stream.of(word)))
                    .distinct()
                    .toList();
            int failures = 0;
            for (String id : ids) {
                failures += action.test(jobs, id) ? 0 : 1;
            }
            if (failures > 0) {
                throw new CommandException(
                        "Could not " + words.getFirst() + " " + failures + " of " + ids.size() + " jobs.");
            } else if (ids.isEmpty()) {
                System.out.println("There are no such jobs.");
            }
        };
    }

    /** All are read first, so that a job which fails again at once is not retried for ever. */
    private static List<String> idsIn(Jobs jobs, JobState state) {
        List<String> ids = new ArrayList<>();
        List<JobInfo> page;
        do {
            page = jobs.list(state, ids.size(), PAGE_SIZE);
            page.forEach(job -> ids.add(job.id()));
        } while (page.size() == PAGE_SIZE);
        return ids;
    }

    private static boolean show(Jobs jobs, String id) {
        Optional<JobInfo> job = jobs.find(id);
        job.ifPresent(found -> JobTables.details(found, jobs.steps(id)).forEach(System.out::println));
        return job.isPresent() || report(jobs, id, false, "shown");
    }

    private static boolean report(Jobs jobs, String id, boolean done, String participle) {
        if (done) {
            System.out.println(id + " " + participle);
        } else {
            System.err.println(jobs.find(id)
                    .map(job -> id + " is " + JobTables.word(job.state()) + ", so it cannot be " + participle + ".")
                    .orElse("There is no job " + Printable.of(id) + ". It may have been pruned."));
        }
        return done;
    }
}
