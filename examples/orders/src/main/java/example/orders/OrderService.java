package example.orders;

import static dev.motet.fiber.Fibers.spin;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofMinutes;

import com.zaxxer.hikari.HikariDataSource;
import dev.motet.http.App;
import dev.motet.http.Middleware;
import dev.motet.http.Request;
import dev.motet.http.files.StaticFiles;
import dev.motet.http.middleware.Authentication;
import dev.motet.http.middleware.Compression;
import dev.motet.http.middleware.Cors;
import dev.motet.http.middleware.Csrf;
import dev.motet.http.middleware.RateLimit;
import dev.motet.http.middleware.SecurityHeaders;
import dev.motet.http.routing.Router;
import dev.motet.jdbc.Database;
import dev.motet.jobs.Jobs;
import dev.motet.jobs.dashboard.Dashboard;
import dev.motet.json.Json;
import dev.motet.supervise.Child;
import dev.motet.supervise.Restart;
import dev.motet.supervise.Supervisor;
import java.security.MessageDigest;
import java.sql.SQLException;

/** The app that {@code motet serve} makes. It puts the parts together, and closes them when the server has stopped. */
public final class OrderService implements App, AutoCloseable {
    private final HikariDataSource pool = new HikariDataSource();
    private final Observability observability;
    private final Confirmations confirmations;
    private final Jobs jobs;
    private final App routes;

    public OrderService() throws SQLException {
        this(Settings.from(System.getenv()));
    }

    /** Called on a fiber, which becomes the parent of the background work. */
    OrderService(Settings settings) throws SQLException {
        observability = new Observability(settings);
        pool.setJdbcUrl(settings.databaseUrl());
        pool.setConnectionTimeout(2_000);
        Database plain = Database.of(pool);
        Schema.create(plain);

        confirmations = new Confirmations(settings.mailer(), observability.telemetry);
        jobs = Jobs.builder()
                .dataSource(pool)
                .telemetry(observability.telemetry)
                .on(Confirmations.Confirm.class, Confirmations.POLICY, confirmations::send)
                .start();

        // Its polling would flood the traces. It is restarted for as long as the database is away.
        Feed feed = new Feed(new Orders(plain, jobs));
        spin(
                "background",
                Supervisor.oneForOne(Child.of("feed", Restart.ALWAYS, feed::watch))
                        .neverGiveUp()::run);

        Database db = plain.listener(observability.telemetry);
        String[] origins = settings.origins().toArray(String[]::new);
        routes = Router.builder()
                .use(observability.telemetry)
                .use(SecurityHeaders.defaults())
                .use(Cors.allowing(origins).withCredentials())
                .use(Compression.defaults())
                .use(Json.problems())
                .use(Csrf.trusting(origins))
                .mount(
                        "/api",
                        new Api(new Accounts(db, settings.hashRounds()), new Orders(db, jobs), feed)
                                .routes(settings.sessions()))
                .mount("/admin/jobs", admins(settings).around(Dashboard.of(jobs).withActions()))
                .get("/metrics", observability::metrics)
                .otherwise(StaticFiles.in(settings.pages()).fallingBackTo("index.html"))
                .build();
    }

    /** Any name will do. With no password set, nobody gets in. */
    private static Middleware admins(Settings settings) {
        return RateLimit.of(60, ofMinutes(1))
                .then(Authentication.basic(
                        "jobs",
                        (name, password) -> settings.adminPassword()
                                .filter(known -> MessageDigest.isEqual(password.getBytes(UTF_8), known.getBytes(UTF_8)))
                                .map(_ -> name)));
    }

    @Override
    public void handle(Request request) throws Exception {
        routes.handle(request);
    }

    @Override
    public void close() {
        jobs.close();
        confirmations.close();
        pool.close();
        observability.close();
    }
}
