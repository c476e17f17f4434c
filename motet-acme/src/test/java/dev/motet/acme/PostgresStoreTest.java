package dev.motet.acme;

import static dev.motet.acme.Fixtures.shown;
import static dev.motet.acme.Fixtures.until;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import dev.motet.http.Server;
import dev.motet.testing.Pebble;
import dev.motet.testing.Service;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.security.cert.X509Certificate;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import javax.sql.PooledConnection;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.postgresql.ds.PGConnectionPoolDataSource;
import org.postgresql.ds.PGSimpleDataSource;

@Tag("interop")
class PostgresStoreTest extends StoreContract {
    @TempDir
    static Path data;

    private static Service postgres;

    @BeforeAll
    static void start() throws IOException {
        postgres = Service.postgres(data);
    }

    @AfterAll
    static void stop() {
        postgres.close();
    }

    @BeforeEach
    void empty() throws SQLException {
        execute("drop table if exists motet_certificates");
    }

    private static String url(String user) {
        return "jdbc:postgresql://127.0.0.1:" + postgres.port() + "/postgres?user=" + user;
    }

    private static void execute(String sql) throws SQLException {
        try (Connection connection = DriverManager.getConnection(url("motet"));
                Statement statement = connection.createStatement()) {
            statement.execute(sql);
        }
    }

    @Override
    CertificateStore open() {
        return CertificateStore.postgres(url("motet"));
    }

    @Test
    void aLockHoldsAcrossProcessesUntilItsHolderIsKilled() throws Exception {
        checkLocksAcrossProcesses(url("motet"));
    }

    @Test
    void aPooledConnectionGoesBackWithoutItsLock() throws Exception {
        PGConnectionPoolDataSource pool = new PGConnectionPoolDataSource();
        pool.setUrl(url("motet"));
        PooledConnection kept = pool.getPooledConnection();
        try {
            try (Closeable lock =
                    new PostgresStore(kept::getConnection).tryLock("a").orElseThrow()) {
                assertThat(open().tryLock("a")).isEmpty();
            }
            open().tryLock("a").orElseThrow().close();
            assertThat(kept.getConnection().getNetworkTimeout()).isZero();
        } finally {
            kept.close();
        }
    }

    @Test
    void aUserWhoMayNotMakeTheTableCanUseOneOfVersionOne() throws Exception {
        execute("create role web login; revoke create on schema public from public");
        PGSimpleDataSource source = new PGSimpleDataSource();
        source.setUrl(url("web"));
        CertificateStore store = CertificateStore.postgres(source);
        assertThatIOException().isThrownBy(() -> store.read("version")).withMessageContaining("permission denied");
        execute("create table motet_certificates (key text primary key, value text not null);"
                + " grant select, insert, update, delete on motet_certificates to web");
        try (Connection connection = source.getConnection();
                var insert = connection.prepareStatement("insert into motet_certificates values (?, ?)")) {
            for (var entry : VersionOneTest.entries().entrySet()) {
                insert.setString(1, entry.getKey());
                insert.setString(2, entry.getValue());
                insert.execute();
            }
        }
        VersionOneTest.check(store);
    }

    /** The authority reaches only a third server, which wants no such name: every answer goes through the database. */
    @Test
    void twoServersShareOneAccountAndOneOrderForEachIssueAndRenewal(@TempDir Path directory) throws Exception {
        Fixtures.Clock clock = new Fixtures.Clock();
        Timing timing =
                new Timing(clock, Duration.ofMillis(20), Timing.REAL.pollInterval(), Timing.REAL.handshakeTimeout());
        try (Server plain = Server.builder().loops(1).listen("127.0.0.1", 0).bind();
                Pebble pebble = new Pebble(directory, plain.port(), Duration.ofDays(90));
                CertificateManager front =
                        PebbleTest.manager(pebble, open()).names("other.test").open();
                CertificateManager one = PebbleTest.manager(pebble, open())
                        .names("a.test")
                        .timing(timing)
                        .open();
                CertificateManager two = PebbleTest.manager(pebble, open())
                        .names("a.test")
                        .timing(timing)
                        .open();
                Server first = PebbleTest.serve(one);
                Server second = PebbleTest.serve(two)) {
            plain.start(front.challenges().around(request -> request.respond(404)));
            one.start();
            two.start();
            for (int round = 1; round <= 2; round++) {
                Optional<X509Certificate> old = round == 1 ? Optional.empty() : shown(one, "a.test");
                clock.advance(Duration.ofDays(round == 1 ? 0 : 61));
                until(() -> !shown(one, "a.test").equals(old)
                        && shown(two, "a.test").equals(shown(one, "a.test")));
                for (Server server : List.of(first, second)) {
                    assertThat(PebbleTest.curl(pebble, server, "a.test")).isEqualTo("hello");
                }
                assertThat(pebble.orders()).isEqualTo(round);
            }
            assertThat(pebble.accounts()).isOne();
        }
    }
}
