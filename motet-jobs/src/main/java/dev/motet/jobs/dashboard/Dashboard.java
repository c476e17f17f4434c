package dev.motet.jobs.dashboard;

import dev.motet.http.App;
import dev.motet.http.Parameters;
import dev.motet.http.Request;
import dev.motet.http.StatusException;
import dev.motet.http.middleware.Csrf;
import dev.motet.jobs.JobInfo;
import dev.motet.jobs.JobState;
import dev.motet.jobs.Jobs;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * An app whose pages show queues, rates, failures and each job's steps. Immutable. It asks for no password, and shows
 * jobs' arguments, so mount it behind your own login:
 *
 * {@snippet :
 * Router.builder().mount("/admin/jobs", signedIn.around(Dashboard.of(jobs)));
 * }
 */
public final class Dashboard implements App {
    private final Jobs jobs;
    private final boolean actions;
    private final App guarded;

    private Dashboard(Jobs jobs, boolean actions) {
        this.jobs = jobs;
        this.actions = actions;
        guarded = Csrf.sameOrigin().around(this::route);
    }

    /** A dashboard that changes nothing. */
    public static Dashboard of(Jobs jobs) {
        return new Dashboard(Objects.requireNonNull(jobs, "jobs"), false);
    }

    /** A copy with buttons that retry and cancel a job. A page of another origin cannot press them. */
    public Dashboard withActions() {
        return new Dashboard(jobs, true);
    }

    @Override
    public void handle(Request request) throws Exception {
        request.setResponseHeader("Content-Security-Policy", Html.POLICY)
                .setResponseHeader("X-Content-Type-Options", "nosniff")
                .setResponseHeader("Cache-Control", "no-store");
        guarded.handle(request);
    }

    /** Pages differ only in their queries, so their links work wherever this is mounted. */
    private void route(Request request) throws IOException {
        if (request.relativePath().length() > 1) {
            throw new StatusException(404);
        }
        switch (request.method()) {
            case "GET", "HEAD" -> {
                String page = page(request.query());
                request.setResponseHeader("Content-Type", "text/html; charset=utf-8")
                        .respond(page);
            }
            case "POST" -> act(request);
            default -> request.setResponseHeader("Allow", "GET, HEAD, POST").respond(405);
        }
    }

    private String page(Parameters query) {
        Optional<String> id = query.get("job");
        if (id.isPresent()) {
            JobInfo job = jobs.find(id.get())
                    .orElseThrow(() -> new StatusException(404, "There is no such job. It may have been pruned."));
            return Pages.job(job, jobs.steps(job.id()), actions);
        }
        Optional<String> name = query.get("state");
        if (name.isEmpty()) {
            List<JobInfo> failures = Stream.of(JobState.PARKED, JobState.DEAD, JobState.RETRYING)
                    .flatMap(state -> jobs.list(state, 0, Pages.FAILURES_PER_STATE).stream())
                    .toList();
            return Pages.overview(jobs.summary(), failures);
        }
        JobState state = Stream.of(JobState.values())
                .filter(each -> each.name().equalsIgnoreCase(name.get()))
                .findFirst()
                .orElseThrow(
                        () -> new StatusException(400, "The state must be one of " + List.of(JobState.values()) + "."));
        String from = query.get("from").orElse("0");
        if (!from.matches("[0-9]{1,9}")) {
            throw new StatusException(400, "The parameter 'from' must be a number of up to nine digits.");
        }
        int offset = Integer.parseInt(from);
        return Pages.list(state, offset, jobs.list(state, offset, Pages.JOBS_PER_PAGE));
    }

    private void act(Request request) throws IOException {
        if (!actions) {
            throw new StatusException(
                    403, "This dashboard is read-only. Make it with withActions() to retry and cancel jobs.");
        }
        String id = request.query().get("job").orElse("");
        boolean done = switch (request.query().get("action").orElse("")) {
            case "retry" -> jobs.retry(id);
            case "cancel" -> jobs.cancel(id);
            default -> throw new StatusException(400, "The action must be retry or cancel.");
        };
        if (!done) {
            throw new StatusException(
                    409, "The job is gone, or no longer in a state that allows this. Go back and reload the page.");
        }
        request.redirect(303, "?job=" + id);
    }
}
