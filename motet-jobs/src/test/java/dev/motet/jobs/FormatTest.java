package dev.motet.jobs;

import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.jobs.Steps.awaitSignal;
import static dev.motet.jobs.Steps.pause;
import static dev.motet.jobs.Steps.runChildren;
import static dev.motet.jobs.Steps.step;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;

import com.zaxxer.hikari.HikariDataSource;
import dev.motet.sync.Channel;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.util.List;
import java.util.zip.GZIPInputStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.io.TempDir;

/**
 * Stores of format 1 open, and their jobs go on. Each sample has a {@link Trip} that waits for its last signal, with one of every
 * other kind of entry behind it; a dead {@link Leg}; a {@code Leg} with a key, for the year 3000; and a schedule.
 */
class FormatTest {
    record Trip(String to, Instant leaving) {}

    record Leg(int number) {}

    /** The handlers with which the samples were made. {@code ran} gets each step's work. */
    static Jobs.Builder handlers(Jobs.Builder builder, Channel<String> ran) {
        return builder.cron("yearly", "0 0 29 2 *", ZoneId.of("Europe/Berlin"), new Leg(1))
                .on(
                        Leg.class,
                        JobPolicy.defaults().attempts(1),
                        leg -> assertThat(leg.number()).isPositive())
                .on(Trip.class, trip -> {
                    Leg booked = step("book", Leg.class, () -> {
                        step("inner", () -> ran.send("inner"));
                        return new Leg(7);
                    });
                    String refusal = "";
                    try {
                        step("upgrade", () -> {
                            ran.send("upgrade");
                            throw new IOException("full");
                        });
                    } catch (IOException e) {
                        refusal = e.getMessage();
                    }
                    moveOnAfter(ofMillis(200), () -> step("slow", () -> sleepForever()));
                    pause(ofMillis(1));
                    runChildren("legs", List.of(new Leg(1)));
                    String seat = awaitSignal("seat", String.class);
                    boolean meal =
                            awaitSignal("meal", String.class, Duration.ZERO).isPresent();
                    String gate = awaitSignal("gate", String.class);
                    ran.send(List.of(trip, booked, refusal, seat, meal, gate, awaitSignal("unread", int.class))
                            .toString());
                });
    }

    private static void goesOn(Jobs.Builder store) {
        Channel<String> ran = Channel.unbounded();
        try (Jobs jobs = handlers(store, ran).start()) {
            String trip = jobs.list(JobState.WAITING, 0, 1).getFirst().id();
            jobs.signal(trip, "gate", "B");
            Await.state(jobs, trip, JobState.SUCCEEDED);
            assertThat(ran.drain())
                    .containsExactly(
                            "[Trip[to=Zürich, leaving=2030-01-01T00:00:00Z], Leg[number=7], full, 12A, false, B, 3]");
            assertThat(jobs.list(JobState.DEAD, 0, 2))
                    .singleElement()
                    .extracting(JobInfo::arguments)
                    .isEqualTo("{\"number\":0}");
            assertThat(jobs.find(jobs.enqueue(new Leg(5), JobOptions.now().unique("far")))
                            .orElseThrow()
                            .due())
                    .contains(Instant.parse("3000-01-01T00:00:00Z"));
        }
    }

    @Test
    void aFolder(@TempDir Path folder) throws IOException {
        try (InputStream sample = new GZIPInputStream(FormatTest.class.getResourceAsStream("format-1/jobs.mv.db.gz"))) {
            Files.copy(sample, folder.resolve("jobs.mv.db"));
        }
        goesOn(Jobs.builder().directory(folder));
    }

    @Test
    @Tag("interop")
    @ExtendWith(Postgres.Extension.class)
    void postgres(HikariDataSource pool) throws Exception {
        try (InputStream sample = FormatTest.class.getResourceAsStream("format-1/postgresql.sql");
                Connection connection = pool.getConnection()) {
            Sql.execute(connection, new String(sample.readAllBytes(), UTF_8));
        }
        goesOn(Jobs.builder().dataSource(pool));
    }
}
