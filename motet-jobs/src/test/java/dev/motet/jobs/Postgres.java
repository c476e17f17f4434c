package dev.motet.jobs;

import com.zaxxer.hikari.HikariDataSource;
import dev.motet.testing.Service;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Comparator;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.ParameterContext;
import org.junit.jupiter.api.extension.ParameterResolver;

/** One PostgreSQL for all the tests of a JVM, with a new schema for each that asks. */
final class Postgres implements AutoCloseable {
    static final class Extension implements ParameterResolver {
        @Override
        public boolean supportsParameter(ParameterContext parameter, ExtensionContext context) {
            return parameter.getParameter().getType() == HikariDataSource.class;
        }

        @Override
        public HikariDataSource resolveParameter(ParameterContext parameter, ExtensionContext context) {
            ExtensionContext.Namespace space = ExtensionContext.Namespace.create(Postgres.class);
            HikariDataSource pool = context.getRoot()
                    .getStore(space)
                    .computeIfAbsent(Postgres.class)
                    .newSchema();
            context.getStore(space).put(pool, pool); // so that JUnit closes it
            return pool;
        }
    }

    private final Path directory = Files.createTempDirectory("motet-postgres");
    private final Service server = Service.postgres(directory);
    private int schemas;

    Postgres() throws IOException {}

    static String url(int port) {
        return "jdbc:postgresql://127.0.0.1:" + port + "/postgres?user=motet";
    }

    static HikariDataSource pool(String url) {
        HikariDataSource pool = new HikariDataSource();
        pool.setJdbcUrl(url);
        pool.setMinimumIdle(1);
        return pool;
    }

    private HikariDataSource newSchema() {
        String schema = "test" + ++schemas;
        HikariDataSource pool = pool(url(server.port()) + "&currentSchema=" + schema);
        try (Connection connection = pool.getConnection()) {
            Sql.execute(connection, "create schema " + schema);
        } catch (SQLException e) {
            throw new AssertionError(e);
        }
        return pool;
    }

    @Override
    public void close() throws IOException {
        server.close();
        try (Stream<Path> files = Files.walk(directory)) {
            for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
                Files.deleteIfExists(file);
            }
        }
    }
}
