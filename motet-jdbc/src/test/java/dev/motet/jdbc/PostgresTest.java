package dev.motet.jdbc;

import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.fiber.Fiber;
import dev.motet.fiber.Fibers;
import dev.motet.io.process.Command;
import dev.motet.testing.Logs;
import dev.motet.testing.Service;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("interop")
class PostgresTest extends DatabaseContract {
    @TempDir
    static Path directory;

    private static Service postgres;

    @BeforeAll
    static void start() throws IOException {
        postgres = Service.postgres(directory);
    }

    @AfterAll
    static void stop() {
        postgres.close();
    }

    @Override
    String url() {
        return "jdbc:postgresql://127.0.0.1:" + postgres.port() + "/postgres?user=motet&sslmode=disable";
    }

    @Override
    String endless() {
        return "select 1 from pg_sleep(600)";
    }

    @Override
    String countEndless() {
        return "select count(*) from pg_stat_activity where wait_event = 'PgSleep'";
    }

    /** PostgreSQL would take the commit for a rollback, and say nothing. */
    @Test
    void aCaughtErrorIsThrownInPlaceOfACommitThatCannotHappen() throws SQLException {
        for (boolean goesOn : List.of(false, true)) {
            assertThatThrownBy(() -> db.runTransaction(_ -> {
                        insert(1);
                        assertThatThrownBy(() -> insert(1)).isInstanceOf(SQLException.class);
                        if (goesOn) {
                            insert(2);
                        }
                    }))
                    .hasMessageContaining("duplicate key");
        }
        assertThat(committed()).isZero();
    }

    @Test
    void aTimeoutAroundANestedTransactionLeavesTheOuterOneGoing() throws SQLException {
        Fibers.run(() -> db.runTransaction(_ -> {
            insert(1);
            assertThat(moveOnAfter(
                            ofMillis(20),
                            () -> db.transaction(connection -> insert(2) + number(connection, endless()))))
                    .isEmpty();
            insert(4);
        }));
        assertThat(committed()).isEqualTo(5);
    }

    @Test
    void aCursorsFetchIsCancelledToo() throws SQLException {
        Fibers.run(() -> {
            Fiber<Void> reader = spin(() -> db.runTransaction(connection -> {
                try (Statement statement = connection.createStatement()) {
                    statement.setFetchSize(1);
                    ResultSet rows = statement.executeQuery("select pg_sleep(n * 600) from generate_series(0, 1) n");
                    assertThat(rows.next()).isTrue();
                    assertThat(rows.next()).isFalse();
                }
            }));
            awaitEndless();
            reader.terminate();
            reader.await();
            assertThat(observe(countEndless())).isZero();
        });
    }

    @Test
    void aCursorWhoseFetchTimedOutDoesNotSeemToEnd() {
        assertThatThrownBy(() -> db.runTransaction(connection -> {
                    try (Statement statement = connection.createStatement()) {
                        statement.setFetchSize(1);
                        ResultSet rows =
                                statement.executeQuery("select pg_sleep(n * 600) from generate_series(0, 1) n");
                        assertThat(rows.next()).isTrue();
                        assertThat(Fibers.moveOnAfter(Duration.ofMillis(20), () -> rows.next()))
                                .isEmpty();
                        rows.next();
                    }
                }))
                .hasMessageContaining("An earlier fetch");
    }

    @Test
    void aServerThatDoesNotAnswerACancellationLosesItsConnection() throws Exception {
        try (Logs logs = new Logs()) {
            Fibers.run(() -> {
                String backend = "" + db.call(connection -> number(connection, "select pg_backend_pid()"));
                Fiber<Integer> slow = spin(() -> db.transaction(connection -> number(connection, endless())));
                awaitEndless();
                Command.of("kill", "-STOP", backend).run().check();
                try {
                    slow.stop(-1);
                    assertThat(slow.await()).isEqualTo(-1);
                    assertThat(insert(1)).isEqualTo(1);
                } finally {
                    Command.of("kill", "-CONT", backend).run().check();
                }
                while (observe(countEndless()) > 0) {
                    sleep(ofMillis(2));
                }
            });
            logs.await("connection is dropped");
        }
    }
}
