package dev.motet.jobs.dashboard;

import dev.motet.jobs.JobInfo;
import dev.motet.jobs.JobState;
import dev.motet.jobs.JobSummary;
import dev.motet.jobs.StepInfo;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.stream.Stream;

/** The dashboard's three pages. */
final class Pages {
    static final int JOBS_PER_PAGE = 50;
    static final int FAILURES_PER_STATE = 5;

    private static final int MAX_CELL_LENGTH = 160;
    private static final int MAX_RESULT_LENGTH = 2_000;
    private static final Set<JobState> TROUBLED = Set.of(JobState.RETRYING, JobState.PARKED, JobState.DEAD);

    private Pages() {}

    private static String page(String title, Html content) {
        List<Html> states = Stream.of(JobState.values())
                .map(state -> Html.of("<a href='?state=%s'>%s</a>", state, word(state)))
                .toList();
        return Html.document(
                title,
                Html.of("<nav><a href='?'>Overview</a>%s</nav><main><h1>%s</h1>%s</main>", states, title, content));
    }

    private static String word(JobState state) {
        return state.name().charAt(0) + state.name().substring(1).toLowerCase(Locale.ROOT);
    }

    private static Html marked(JobState state, Object text) {
        return Html.of(TROUBLED.contains(state) ? "<span class=trouble>%s</span>" : "%s", text);
    }

    private static Html time(Optional<Instant> time) {
        return time.map(known -> Html.of("<time>%s</time>", known.truncatedTo(ChronoUnit.SECONDS)))
                .orElse(Html.NONE);
    }

    private static Html text(String text, int limit) {
        return Html.of("<pre>%s</pre>", text.length() <= limit ? text : text.substring(0, limit) + "…");
    }

    private static Html link(String id) {
        return Html.of("<a href='?job=%s'>%s</a>", id, id);
    }

    static String overview(List<JobSummary> types, List<JobInfo> failures) {
        List<String> headings = Stream.concat(
                        Stream.of("Queue", "Type"), Stream.of(JobState.values()).map(Pages::word))
                .toList();
        Html queues = Html.table(headings, types.stream().map(Pages::counts).toList(), "There are no jobs yet.");
        Html rates = Html.table(
                List.of(
                        "Type",
                        "Succeeded in the last minute",
                        "Succeeded in the last hour",
                        "Died in the last hour",
                        "Longest delay"),
                types.stream()
                        .map(type -> List.<Object>of(
                                type.type(),
                                type.succeededLastMinute(),
                                type.succeededLastHour(),
                                type.diedLastHour(),
                                type.longestDelay().toSeconds() + " s"))
                        .toList(),
                "There are no jobs yet.");
        return page(
                "Jobs",
                Html.of("<h2>Queues</h2>%s<h2>Rates</h2>%s<h2>Latest failures</h2>%s", queues, rates, jobs(failures)));
    }

    private static List<Object> counts(JobSummary type) {
        List<Object> row = new ArrayList<>(List.of(type.queue().orElse("(no worker has a handler)"), type.type()));
        type.counts().forEach((state, count) -> row.add(count == 0 ? "0" : marked(state, count)));
        return row;
    }

    private static Html jobs(List<JobInfo> jobs) {
        return Html.table(
                List.of("Job", "Type", "State", "Enqueued", "Arguments", "Last error"),
                jobs.stream()
                        .map(job -> List.<Object>of(
                                link(job.id()),
                                job.type(),
                                marked(job.state(), word(job.state())),
                                time(Optional.of(job.enqueued())),
                                text(job.arguments(), MAX_CELL_LENGTH),
                                text(
                                        job.error()
                                                .flatMap(error -> error.lines().findFirst())
                                                .orElse(""),
                                        MAX_CELL_LENGTH)))
                        .toList(),
                "There are none.");
    }

    static String list(JobState state, int offset, List<JobInfo> jobs) {
        Html older = jobs.size() < JOBS_PER_PAGE
                ? Html.NONE
                : Html.of("<p><a href='?state=%s&amp;from=%s'>Older jobs</a></p>", state, offset + JOBS_PER_PAGE);
        return page(word(state) + " jobs", Html.of("%s%s", jobs(jobs), older));
    }

    static String job(JobInfo job, List<StepInfo> steps, boolean actions) {
        List<Html> facts = new ArrayList<>();
        BiConsumer<String, Optional<?>> fact =
                (name, value) -> value.ifPresent(known -> facts.add(Html.of("<dt>%s</dt><dd>%s</dd>", name, known)));
        fact.accept("State", Optional.of(marked(job.state(), word(job.state()))));
        fact.accept("Enqueued", Optional.of(time(Optional.of(job.enqueued()))));
        fact.accept("Due", job.due().map(_ -> time(job.due())));
        fact.accept("Stopped", job.stopped().map(_ -> time(job.stopped())));
        fact.accept("Failed attempts", Optional.of(job.failures()));
        fact.accept("Worker", job.worker());
        fact.accept("Parent", job.parent().map(Pages::link));
        Html history = Html.table(
                List.of("Step", "Status", "Recorded", "Until", "Result"),
                steps.stream()
                        .map(step -> List.<Object>of(
                                step.name(),
                                step.status(),
                                time(Optional.of(step.recorded())),
                                time(step.due()),
                                text(step.result().orElse(""), MAX_RESULT_LENGTH)))
                        .toList(),
                "It has taken none.");
        return page(
                job.type() + " " + job.id(),
                Html.of(
                        "<dl>%s</dl>%s<h2>Arguments</h2><pre>%s</pre><h2>Steps</h2>%s%s",
                        facts,
                        actions ? buttons(job) : List.of(),
                        job.arguments(),
                        history,
                        job.error()
                                .map(error -> Html.of("<h2>Last error</h2><pre>%s</pre>", error))
                                .orElse(Html.NONE)));
    }

    private static List<Html> buttons(JobInfo job) {
        String form = "<form method=post action='?job=%s&amp;action=%s'><button>%s</button></form>";
        List<Html> buttons = new ArrayList<>();
        if (TROUBLED.contains(job.state()) || job.state() == JobState.CANCELLED) {
            buttons.add(Html.of(form, job.id(), "retry", "Retry"));
        }
        if (job.state() != JobState.SUCCEEDED && job.state() != JobState.CANCELLED) {
            buttons.add(Html.of(form, job.id(), "cancel", "Cancel"));
        }
        return buttons;
    }
}
