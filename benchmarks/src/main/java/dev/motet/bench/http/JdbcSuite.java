package dev.motet.bench.http;

import com.zaxxer.hikari.HikariDataSource;
import dev.motet.bench.Contest;
import dev.motet.bench.Contest.Measure;
import dev.motet.bench.Jvms;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.Suite;
import dev.motet.testing.Service;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Comparator;
import java.util.List;
import java.util.logging.Level;
import java.util.logging.Logger;
import java.util.stream.Stream;
import javax.sql.DataSource;

/** A handler that makes one query through HikariCP and the stock driver. PostgreSQL has the load generator's core. */
public final class JdbcSuite implements Suite {
    private static final int POOL = 16;

    @Override
    public void run(Report report) throws Exception {
        Path data = Files.createTempDirectory("motet-bench");
        try (Service postgres = Service.postgres(data);
                Contest contest = new Contest()) {
            Jvms.output(
                    List.of("taskset", "-p", "-c", "1", "" + postgres.process().pid())); // its children inherit that
            String url = "jdbc:postgresql://127.0.0.1:" + postgres.port() + "/postgres?user=motet";
            contest.enter(Contest.MOTET, OnMotet.class, url);
            contest.enter("Helidon", OnHelidon.class, url);
            Wrk load = new Wrk(64, 1, 1);
            contest.warmUp(30, load);
            Contest.Results results = contest.measure("one JDBC query", 8, load);
            results.report(report, Measure.PER_SECOND, peer -> Target.atLeast(1));
            results.report(report, Measure.PER_CPU_SECOND, peer -> Target.atLeast(1));
            results.report(report, Measure.P99, peer -> Target.NONE);
            Contest.Results alone = contest.measure("one JDBC query, one connection", 4, new Wrk(1, 1, 1));
            alone.report(report, Measure.PER_SECOND, peer -> Target.atLeast(1));
            alone.report(report, Measure.PER_CPU_SECOND, peer -> Target.atLeast(1));
        } finally {
            try (Stream<Path> files = Files.walk(data)) {
                for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
                    Files.delete(file);
                }
            }
        }
    }

    private static DataSource pool(String url) {
        Logger.getLogger("").setLevel(Level.WARNING);
        HikariDataSource pool = new HikariDataSource();
        pool.setJdbcUrl(url);
        pool.setMaximumPoolSize(POOL);
        return pool;
    }

    private static String query(DataSource pool) throws SQLException {
        try (Connection connection = pool.getConnection();
                PreparedStatement statement = connection.prepareStatement("select ?::text")) {
            statement.setString(1, HelloSuite.TEXT);
            try (ResultSet rows = statement.executeQuery()) {
                rows.next();
                return rows.getString(1);
            }
        }
    }

    static final class OnMotet {
        private OnMotet() {}

        public static void main(String[] args) throws IOException {
            DataSource pool = pool(args[0]);
            MotetHello.serve(request -> request.respond(query(pool)));
        }
    }

    static final class OnHelidon {
        private OnHelidon() {}

        public static void main(String[] args) throws IOException {
            DataSource pool = pool(args[0]);
            HelidonHello.serve((request, response) -> response.send(query(pool)));
        }
    }
}
