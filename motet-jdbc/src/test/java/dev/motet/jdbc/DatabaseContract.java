package dev.motet.jdbc;

import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.zaxxer.hikari.HikariDataSource;
import dev.motet.effect.Effects;
import dev.motet.effect.Handlers;
import dev.motet.effect.recording.Recording;
import dev.motet.fiber.Block;
import dev.motet.fiber.Fiber;
import dev.motet.fiber.Fibers;
import dev.motet.fiber.ThreadPool;
import dev.motet.sync.Event;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What holds on every database. Each test has a pool of one connection, so one that borrowed a second would time out. */
abstract class DatabaseContract {
    final HikariDataSource pool = new HikariDataSource();
    Database db;

    abstract String url();

    /** A query that takes longer than any test. */
    abstract String endless();

    /** Counts the endless queries that are running. */
    abstract String countEndless();

    @BeforeEach
    void open() throws SQLException {
        pool.setJdbcUrl(url());
        pool.setMaximumPoolSize(1);
        db = Database.of(pool);
        db.run(connection -> {
            number(connection, "drop table if exists items");
            number(connection, "create table items (id int primary key, amount int default 0)");
        });
    }

    @Test
    void anActionForAfterTheCommitRunsOnlyIfItsPartCommits() throws Exception {
        List<String> ran = new ArrayList<>();
        db.afterCommit(() -> ran.add("outside"));
        db.runTransaction(_ -> {
            db.afterCommit(() -> ran.add("outer, in a transaction: " + !isAutoCommit()));
            db.runTransaction(_ -> db.afterCommit(() -> ran.add("inner")));
            assertThatThrownBy(() -> db.runTransaction(_ -> {
                        db.afterCommit(() -> ran.add("undone"));
                        throw new IllegalStateException("undo");
                    }))
                    .hasMessage("undo");
            assertThat(db.isInTransaction()).isTrue();
            assertThat(ran).containsExactly("outside");
        });
        assertThatThrownBy(() -> db.runTransaction(_ -> {
                    db.afterCommit(() -> ran.add("rolled back"));
                    throw new IllegalStateException("undo");
                }))
                .hasMessage("undo");
        assertThat(ran).containsExactly("outside", "outer, in a transaction: false", "inner");
        assertThat(db.isInTransaction() || db.isInCall()).isFalse();
        db.run(_ -> assertThat(db.isInCall() && !db.isInTransaction()).isTrue());
    }

    interface Stock {
        int add(int id) throws SQLException;
    }

    private int add(int id) throws SQLException {
        return db.call(connection -> number(connection, "insert into items (id) values (" + id + ")"));
    }

    @Test
    void aServiceThatIsCalledInATransactionIsPartOfIt() throws Exception {
        for (Handlers services : List.of(
                Effects.handlers().inject(Stock.class, this::add),
                Effects.handlers().provide(Stock.class, this::add))) {
            assertThatThrownBy(() -> services.run(() -> db.runTransaction(connection -> {
                        Effects.proxy(Stock.class).add(1);
                        assertThat(number(connection, "select count(*) from items"))
                                .isOne();
                        throw new IllegalStateException("undo");
                    })))
                    .hasMessage("undo");
        }
        db.run(connection ->
                assertThat(number(connection, "select count(*) from items")).isZero());
    }

    @Test
    void theDriversExceptionIsReplayedWithItsState(@TempDir Path directory) throws Exception {
        add(1);
        Recording recording = Recording.at(directory.resolve("duplicate.recording"));
        Block<Integer, SQLException> program = () -> Effects.proxy(Stock.class).add(1);
        Throwable live = catchThrowable(
                () -> Effects.handlers().inject(Stock.class, this::add).run(() -> recording.record(program)));
        assertThatThrownBy(() -> recording.replay(program))
                .isExactlyInstanceOf(live.getClass())
                .hasMessage(live.getMessage())
                .extracting(error -> ((SQLException) error).getSQLState())
                .isEqualTo("23505");
    }

    private boolean isAutoCommit() {
        try {
            return db.call(Connection::getAutoCommit);
        } catch (SQLException e) {
            throw new AssertionError(e);
        }
    }

    @AfterEach
    void close() {
        try (pool) {
            assertThat(pool.getHikariPoolMXBean().getActiveConnections()).isZero();
        }
    }

    /** The first column of the first row, or the count of rows changed. */
    static int number(Connection connection, String sql) throws SQLException {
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

    int insert(int id) throws SQLException {
        return db.call(connection -> number(connection, "insert into items (id) values (" + id + ")"));
    }

    /** Asks on a connection that the pool knows nothing of. */
    int observe(String sql) throws SQLException {
        try (Connection observer = java.sql.DriverManager.getConnection(url())) {
            return number(observer, sql);
        }
    }

    int committed() throws SQLException {
        return observe("select coalesce(sum(id), 0) from items");
    }

    void awaitEndless() throws SQLException {
        while (observe(countEndless()) == 0) {
            sleep(ofMillis(2));
        }
    }

    @OnBothRuntimes
    void aCancelledQueryHasEndedAtTheServerBeforeItsConnectionIsLentAgain(Runner runner) throws SQLException {
        runner.run(() -> {
            Connection raw = db.call(connection -> connection.unwrap(Connection.class));
            Fiber<Integer> slow = spin(() -> db.transaction(connection -> insert(1) + number(connection, endless())));
            awaitEndless();

            slow.stop(-1);

            assertThat(slow.await()).isEqualTo(-1);
            assertThat(observe(countEndless())).isZero();
            assertThat(committed()).isZero();
            assertThat(db.<Connection, SQLException>call(connection -> connection.unwrap(Connection.class)))
                    .isSameAs(raw);
        });
    }

    @OnBothRuntimes
    void aTimeoutAtAnyMomentNeitherMissesItsQueryNorHitsTheNext(Runner runner) throws SQLException {
        Random random = new Random(1);
        runner.run(() -> {
            for (int round = 0; round < 20; round++) {
                Duration limit = Duration.ofNanos(random.nextInt(2_000_000));
                assertThat(moveOnAfter(limit, () -> db.call(connection -> number(connection, endless()))))
                        .isEmpty();
                assertThat(insert(round)).isEqualTo(1);
            }
            assertThat(observe(countEndless())).isZero();
        });
    }

    @Test
    void aTransactionThatIsCancelledAtAnyMomentHasCommittedOnlyIfItReturned() throws SQLException {
        Random random = new Random(2);
        Fibers.run(() -> {
            int expected = 0;
            for (int round = 1; round <= 100; round++) {
                int id = round;
                Duration limit = Duration.ofNanos(random.nextInt(2_000_000));
                expected += id * moveOnAfter(limit, 0, () -> db.transaction(_ -> insert(id)));
            }
            assertThat(committed()).isEqualTo(expected);
        });
    }

    @Test
    void aStatementThatTimesOutSpoilsItsTransactionUnlessItHasANestedOne() throws SQLException {
        Duration limit = Duration.ofMillis(20);
        Fibers.run(() -> {
            assertThatThrownBy(() -> db.transaction(
                            connection -> insert(1) + moveOnAfter(limit, 0, () -> number(connection, endless()))))
                    .isInstanceOf(SQLException.class)
                    .hasMessageContaining("nested transaction");
            var _ = db.transaction(_ -> insert(2)
                    + moveOnAfter(limit, 0, () -> db.transaction(connection -> number(connection, endless()))));
            assertThat(committed()).isEqualTo(2);
        });
    }

    @Test
    void aNestedTransactionCommitsNothingAndUndoesOnlyItself() throws SQLException {
        db.runTransaction(_ -> {
            insert(1);
            var _ = Database.of(pool).transaction(_ -> insert(2));
            assertThatThrownBy(() -> db.transaction(_ -> insert(4) + insert(1))).isInstanceOf(SQLException.class);
            insert(8);
            assertThat(committed()).isZero();
        });
        assertThat(committed()).isEqualTo(11);

        assertThatIOException()
                .isThrownBy(() -> db.runTransaction(_ -> {
                    var _ = db.transaction(_ -> insert(16));
                    throw new IOException();
                }));
        assertThat(committed()).isEqualTo(11);
    }

    @Test
    void theFirstErrorIsTheOneThrownAndABrokenConnectionIsReplaced() throws SQLException {
        IOException first = new IOException();
        assertThatThrownBy(() -> db.runTransaction(connection -> {
                    insert(1);
                    connection.unwrap(Connection.class).close();
                    throw first;
                }))
                .isSameAs(first);
        insert(2);
        assertThat(committed()).isEqualTo(2);
    }

    @OnBothRuntimes
    void aChildFiberIsRefusedWheneverItRunsAndTheTransactionRollsBack(Runner runner) throws SQLException {
        runner.run(() -> {
            for (Database.Work<Integer, RuntimeException> child : List.<Database.Work<Integer, RuntimeException>>of(
                    _ -> insert(2),
                    _ -> db.transaction(_ -> insert(2)),
                    connection -> number(connection, "delete from items"))) {
                assertThatIllegalStateException()
                        .isThrownBy(() -> scope(() -> db.transaction(connection ->
                                insert(1) + spin(() -> child.run(connection)).await())))
                        .withMessageContaining("separately");
            }
            assertThat(committed()).isZero();

            Event<Boolean> over = new Event<>();
            Fiber<Throwable> late = db.transaction(_ -> spin(() -> {
                over.await();
                Throwable refusal = catchThrowable(() -> insert(4));
                db.separately(() -> insert(8));
                return refusal;
            }));
            over.signal(true);
            assertThat(late.await()).isInstanceOf(IllegalStateException.class);
            assertThat(committed()).isEqualTo(8);
        });
    }

    @Test
    void workThatTheFiberWaitsForOnAnotherThreadTakesPart() throws SQLException {
        Fibers.run(() -> db.runTransaction(_ -> {
            ThreadPool.shared().run(() -> insert(1));
            assertThat(committed()).isZero();
        }));
        assertThat(committed()).isEqualTo(1);
    }

    @Test
    void aTransactionThatLostARaceIsRunAgainEvenIfItCaughtTheError() throws SQLException {
        insert(1);
        Database strict = db.isolation(Connection.TRANSACTION_SERIALIZABLE);
        for (boolean swallows : List.of(false, true)) {
            AtomicInteger runs = new AtomicInteger();
            Database.Task<RuntimeException> increment = connection -> {
                int amount = number(connection, "select amount from items");
                if (runs.incrementAndGet() == 1) {
                    observe("update items set amount = amount + 10");
                }
                try {
                    strict.runTransaction(_ -> number(connection, "update items set amount = " + (amount + 1)));
                } catch (SQLException e) {
                    if (!swallows) {
                        throw new IllegalStateException(e);
                    }
                }
            };
            strict.runTransaction(increment);
            assertThat(runs).hasValue(2);
            runs.set(0);
            assertThatThrownBy(() -> strict.attempts(1).runTransaction(increment))
                    .matches(Conflicts::isConflict);
        }
        assertThat(observe("select amount from items")).isEqualTo(42);
        assertThat(db.<Integer, SQLException>call(Connection::getTransactionIsolation))
                .isEqualTo(Connection.TRANSACTION_READ_COMMITTED);
        assertThatIllegalStateException().isThrownBy(() -> db.transaction(_ -> strict.transaction(_ -> 1)));
    }

    @Test
    void workCannotEndATransactionOrKeepItsConnection() throws SQLException {
        Connection kept = db.transaction(connection -> {
            connection.close();
            insert(1);
            assertThatThrownBy(connection::commit).hasMessageContaining("Return to commit");
            assertThatThrownBy(() -> connection.setAutoCommit(true)).isInstanceOf(SQLException.class);
            assertThat(committed()).isZero();
            return connection;
        });
        assertThatIllegalStateException().isThrownBy(kept::createStatement);

        db.run(connection -> {
            connection.setAutoCommit(false);
            insert(2);
        });
        assertThat(committed()).isEqualTo(1);
    }

    @Test
    void aCallCommitsOnAPoolWhoseConnectionsDoNot() throws SQLException {
        try (HikariDataSource manual = new HikariDataSource()) {
            manual.setJdbcUrl(url());
            manual.setMaximumPoolSize(1);
            manual.setAutoCommit(false);
            Database.of(manual).run(connection -> number(connection, "insert into items (id) values (1)"));
        }
        assertThat(committed()).isEqualTo(1);
    }
}
