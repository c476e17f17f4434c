import static dev.motet.jobs.Steps.awaitSignal;
import static dev.motet.jobs.Steps.jobId;
import static dev.motet.jobs.Steps.step;
import static java.time.Duration.ofDays;

import dev.motet.http.App;
import dev.motet.http.routing.Router;
import dev.motet.jobs.JobOptions;
import dev.motet.jobs.Jobs;
import dev.motet.jobs.dashboard.Dashboard;
import java.nio.file.Path;

/**
 * Durable jobs: {@code ./motet serve examples/Signups.java}, then {@code curl -d ada localhost:1234/signups}. Kill the server and
 * start it again before you confirm, and the job goes on where it was. The dashboard is at {@code /jobs}.
 */
public class Signups {
    record Signup(String name) {}

    Path folder = Path.of("job-store");

    void signUp(Signup job) {
        step("invite", () -> IO.println("To confirm: curl -X POST localhost:1234/confirm/" + jobId()));
        boolean confirmed = awaitSignal("confirmed", Boolean.class, ofDays(3)).isPresent();
        step("answer", () -> IO.println(confirmed ? "Welcome." : "The invitation has lapsed."));
    }

    App app() {
        Jobs jobs =
                Jobs.builder().directory(folder).on(Signup.class, this::signUp).start();
        return Router.builder()
                .post("/signups", request -> {
                    String name = request.readText();
                    if (!name.matches("[a-z]{1,40}")) {
                        request.respond(400, "Send a name of 1 to 40 small letters.\n");
                        return;
                    }
                    request.respond(
                            202, jobs.enqueue(new Signup(name), JobOptions.now().unique(name)) + "\n");
                })
                .post(
                        "/confirm/{id}",
                        request -> request.respond(
                                jobs.signal(request.pathParameters().require("id"), "confirmed", true) ? 204 : 404))
                .mount("/jobs", Dashboard.of(jobs)) // a real app puts its login around this
                .build();
    }
}
