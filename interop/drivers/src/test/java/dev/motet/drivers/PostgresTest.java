package dev.motet.drivers;

import static dev.motet.fiber.Fibers.awaitAll;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;

import com.zaxxer.hikari.HikariDataSource;
import dev.motet.fiber.Fiber;
import dev.motet.sync.Channel;
import dev.motet.sync.Pool;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import dev.motet.testing.Service;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.postgresql.PGConnection;
import org.postgresql.PGNotification;

@Tag("interop")
class PostgresTest {
    private static final String SLEEP = "select 1 from pg_sleep(600)";
    private static final String SLEEPERS = "select count(*) from pg_stat_activity where wait_event = 'PgSleep'";

    @TempDir
    static Path directory;

    private static Service postgres;

    enum Kind {
        MOTET,
        HIKARI
    }

    /** A pool of either kind. */
    private static final class Database implements AutoCloseable {
        private final Kind kind;
        private final Pool<Connection> ours;
        private final HikariDataSource hikari = new HikariDataSource();

        Database(Kind kind, int size) {
            this.kind = kind;
            ours = Pool.of(size, () -> connect()).checkWith(connection -> !connection.isClosed());
            hikari.setJdbcUrl(url());
            hikari.setMaximumPoolSize(size);
            hikari.setConnectionTimeout(60_000);
        }

        <T> T call(Pool.Call<Connection, T, SQLException> work) throws SQLException {
            if (kind == Kind.MOTET) {
                return ours.call(work);
            }
            try (Connection connection = hikari.getConnection()) {
                return work.run(connection);
            }
        }

        @Override
        public void close() {
            ours.close();
            hikari.close();
        }
    }

    @BeforeAll
    static void start() throws IOException {
        postgres = Service.postgres(directory);
    }

    @AfterAll
    static void stop() {
        postgres.close();
    }

    static Stream<Arguments> pools() {
        return Stream.of(Runner.values())
                .flatMap(runner -> Stream.of(Kind.values()).map(kind -> Arguments.of(runner, kind)));
    }

    private static String url() {
        return "jdbc:postgresql://127.0.0.1:" + postgres.port() + "/postgres?user=motet&sslmode=disable";
    }

    private static Connection connect() throws SQLException {
        return DriverManager.getConnection(url());
    }

    /** The first column of the first row, or the count of rows changed. */
    private static int number(Connection connection, String sql) throws SQLException {
        try (Statement statement = connection.createStatement()) {
            if (!statement.execute(sql)) {
                return statement.getUpdateCount();
            }
            try (ResultSet rows = statement.getResultSet()) {
                assertThat(rows.next()).isTrue();
                return rows.getInt(1);
            }
        }
    }

    private static void tickUntil(Connection observer, String sql, int expected) throws SQLException {
        while (number(observer, sql) != expected) {
            sleep(ofMillis(2));
        }
    }

    /** The queries wait for a lock that only the ticker can release, so a loop that they held up would never finish. */
    @ParameterizedTest
    @MethodSource("pools")
    void aThousandFibersShareFiveConnectionsWhileATickerTicks(Runner runner, Kind kind) throws Exception {
        runner.run(() -> {
            try (Database database = new Database(kind, 5);
                    Connection observer = connect()) {
                number(observer, "select 1 from pg_advisory_lock(1)");
                Set<Integer> backends = ConcurrentHashMap.newKeySet();
                List<Integer> numbers = IntStream.range(0, 1000).boxed().toList();
                List<Fiber<Integer>> fibers = numbers.stream()
                        .map(n -> spin(() -> database.call(connection -> {
                            backends.add(connection.unwrap(PGConnection.class).getBackendPID());
                            return number(connection, "select " + n + " from pg_advisory_xact_lock_shared(1)");
                        })))
                        .toList();
                spin("ticker", () -> {
                            String blocked = "select count(*) from pg_locks where not granted";
                            tickUntil(observer, blocked, 5);
                            for (int tick = 0; tick < 20; tick++) {
                                sleep(ofMillis(1));
                                assertThat(number(observer, blocked)).isEqualTo(5);
                            }
                            number(observer, "select 1 from pg_advisory_unlock(1)");
                        })
                        .await();
                assertThat(awaitAll(fibers)).isEqualTo(numbers);
                assertThat(backends).hasSize(5);
            }
        });
    }

    @ParameterizedTest
    @MethodSource("pools")
    void withNoCancelActionTheConnectionIsReplacedAndTheServerWorksOn(Runner runner, Kind kind) throws Exception {
        runner.run(() -> {
            try (Database database = new Database(kind, 1);
                    Connection observer = connect()) {
                int backend = database.call(connection -> number(connection, "select pg_backend_pid()"));
                Fiber<Integer> slow = spin(() -> database.call(connection -> number(connection, SLEEP)));
                tickUntil(observer, SLEEPERS, 1);
                slow.stop(-1);
                assertThat(slow.await()).isEqualTo(-1);
                assertThat(database.<Integer>call(connection -> number(connection, "select pg_backend_pid()")))
                        .isNotEqualTo(backend);
                assertThat(number(observer, SLEEPERS)).isEqualTo(1);
                number(observer, "select 1 from pg_terminate_backend(" + backend + ")");
                tickUntil(observer, SLEEPERS, 0);
            }
        });
    }

    @OnBothRuntimes
    void notificationsFeedAChannel(Runner runner) throws Exception {
        runner.run(() -> {
            try (Connection listening = connect();
                    Connection sending = connect()) {
                Channel<String> jobs = Channel.buffered(4);
                number(listening, "listen jobs");
                Fiber<?> listener = spin(() -> {
                    try (jobs) {
                        while (true) {
                            for (PGNotification notice :
                                    listening.unwrap(PGConnection.class).getNotifications(0)) {
                                jobs.send(notice.getParameter());
                            }
                        }
                    }
                });
                number(sending, "select count(pg_notify('jobs', n::text)) from generate_series(0, 99) n");
                for (int n = 0; n < 100; n++) {
                    assertThat(jobs.receive()).isEqualTo(Integer.toString(n));
                }
                listener.terminate();
                listener.await();
                assertThat(jobs.isClosed()).isTrue();
            }
        });
    }
}
