package example.orders;

import static dev.motet.jobs.Steps.idempotencyKey;
import static dev.motet.jobs.Steps.step;
import static dev.motet.jobs.Steps.transactionalStep;
import static java.time.Duration.ofSeconds;

import dev.motet.http.client.Client;
import dev.motet.http.client.ClientRequest;
import dev.motet.http.client.ClientResponse;
import dev.motet.jobs.JobPolicy;
import dev.motet.jobs.JobQueue;
import dev.motet.json.Json;
import dev.motet.telemetry.Telemetry;
import java.io.IOException;
import java.net.URI;
import java.sql.SQLException;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Sends each order's confirmation, as a job that outlives the request, a failing mailer and this process. */
final class Confirmations implements AutoCloseable {
    record Confirm(String account, Orders.Order order) {}

    /** The mailer gets at most 50 a second, from all the service's processes together. */
    static final JobPolicy POLICY = JobPolicy.defaults()
            .queue(JobQueue.named("mail").rate(50, ofSeconds(1)))
            .timeout(ofSeconds(30));

    private static final Logger LOG = LoggerFactory.getLogger(Confirmations.class);

    private final Optional<URI> mailer;
    private final Client client;

    Confirmations(Optional<URI> mailer, Telemetry telemetry) {
        this.mailer = mailer;
        client = Client.builder().listener(telemetry).build();
    }

    void send(Confirm job) throws IOException, SQLException {
        step("send", () -> post(job));
        transactionalStep(
                "note",
                connection -> Sql.update(
                        connection, "insert into confirmations values (?, ?)", job.account, job.order.number()));
    }

    /** After a crash this may run again, and the key lets the mailer drop the repeat. */
    private void post(Confirm job) throws IOException {
        if (mailer.isEmpty()) {
            LOG.info("{}'s order {} is confirmed", job.account, job.order.number());
            return;
        }
        ClientRequest request = ClientRequest.post(mailer.get())
                .header("Idempotency-Key", idempotencyKey())
                .body(Json.TYPE, Json.write(job));
        try (ClientResponse response = client.send(request)) {
            if (response.status() / 100 != 2) {
                throw new IOException("The mailer answered " + response.status() + ".");
            }
        }
    }

    @Override
    public void close() {
        client.close();
    }
}
