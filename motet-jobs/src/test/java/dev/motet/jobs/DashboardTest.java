package dev.motet.jobs;

import static dev.motet.jobs.Steps.step;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.fiber.Fibers;
import dev.motet.http.App;
import dev.motet.http.Server;
import dev.motet.http.routing.Router;
import dev.motet.jobs.dashboard.Dashboard;
import dev.motet.test.MockRequest;
import dev.motet.testing.Browser;
import dev.motet.testing.Logs;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DashboardTest {
    record Mail(String to) {}

    private static final String MARKUP = "<img src=x onerror=pwned=1></pre><script>pwned=1</script>";

    @TempDir
    Path directory;

    private final AtomicBoolean broken = new AtomicBoolean(true);
    private final Logs logs = new Logs();
    private Jobs jobs;
    private String id;

    @BeforeEach
    void makeADeadJob() {
        jobs = Jobs.builder()
                .directory(directory.resolve("jobs"))
                .on(Mail.class, JobPolicy.defaults().attempts(1).queue(JobQueue.named("post")), job -> {
                    step("address " + job.to(), String.class, job::to);
                    if (broken.get()) {
                        throw new IOException(job.to());
                    }
                })
                .start();
        id = jobs.enqueue(new Mail(MARKUP));
        Await.state(jobs, id, JobState.DEAD);
    }

    @AfterEach
    void close() {
        jobs.close();
        logs.close();
    }

    @Test
    void itIsReadOnlyUnlessToldOtherwiseAndRefusesWhatMakesNoSense() {
        Dashboard dashboard = Dashboard.of(jobs);
        assertThat(MockRequest.get("/?job=" + id).sendTo(dashboard).text())
                .contains("&lt;script&gt;")
                .doesNotContain("<script", "<button");
        assertThat(MockRequest.post("/?action=retry&job=" + id)
                        .sendTo(dashboard)
                        .status())
                .isEqualTo(403);
        assertThat(MockRequest.get("/?action=retry&job=" + id)
                        .sendTo(dashboard.withActions())
                        .status())
                .isEqualTo(200);
        assertThat(MockRequest.post("/?action=retry&job=none")
                        .sendTo(dashboard.withActions())
                        .status())
                .isEqualTo(409);
        assertThat(Stream.of("/?job=%00", "/other", "/?state=lost", "/?state=dead&from=-1")
                        .map(target -> MockRequest.get(target).sendTo(dashboard).status()))
                .containsExactly(404, 404, 400, 400);
        assertThat(jobs.find(id).orElseThrow().state()).isEqualTo(JobState.DEAD);
    }

    private static Server serve(App app) throws IOException {
        return Server.builder()
                .listen("127.0.0.1", 0)
                .loops(1)
                .gracePeriod(Duration.ZERO)
                .start(app);
    }

    @Test
    @Tag("interop")
    void aBrowserShowsMarkupAsTextAndOnlyThePagesOwnButtonsWork(@TempDir Path profile) throws Exception {
        try (Server server = serve(Router.builder()
                        .mount("/admin/jobs", Dashboard.of(jobs).withActions())
                        .build());
                Server stranger = serve(request ->
                        request.setResponseHeader("Content-Type", "text/html").respond("<p>Elsewhere"))) {
            Fibers.runParallel(() -> {
                try (Browser browser = new Browser(profile)) {
                    Browser.Tab other = browser.open(stranger.uri());
                    other.evaluate(
                            "f = document.body.appendChild(document.createElement('form')); f.method = 'post'; f.action = '"
                                    + server.uri() + "admin/jobs?action=cancel&job=" + id + "'; f.submit()");
                    other.await("document.body.textContent.includes('another origin')");

                    Browser.Tab tab = browser.open(server.uri().resolve("admin/jobs"));
                    tab.await(
                            "document.querySelector('td').textContent === 'post' && getComputedStyle(document.querySelector('nav')).display === 'flex'");
                    tab.evaluate("document.querySelector('nav a[href$=DEAD]').click()");
                    tab.await("document.title === 'Dead jobs' && document.querySelector('td a') !== null");
                    tab.evaluate("document.querySelector('td a').click()");
                    tab.await("document.title.startsWith('Mail') && document.readyState === 'complete'");
                    // The arguments, the error, the step's name and its result.
                    tab.await(
                            "document.body.textContent.split('<img src=x onerror').length === 5 && document.querySelector('img, script') === null");

                    broken.set(false);
                    tab.evaluate("window.before = true; document.querySelector('button').click()");
                    Await.until(() -> jobs.find(id).orElseThrow().state() == JobState.SUCCEEDED);
                    tab.await("window.before === undefined && location.search === '?job=" + id + "'");
                }
            });
        }
        assertThat(jobs.steps(id)).hasSize(1);
    }
}
