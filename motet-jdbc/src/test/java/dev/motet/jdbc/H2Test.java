package dev.motet.jdbc;

import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;

/** On disk, where an interrupt would close the database's file. */
class H2Test extends DatabaseContract {
    @TempDir
    static Path directory;

    @Override
    String url() {
        return "jdbc:h2:" + directory.resolve("data");
    }

    @Override
    String endless() {
        return "select sum(a.x + b.x) from system_range(1, 1000000) a, system_range(1, 1000000) b";
    }

    @Override
    String countEndless() {
        return "select count(*) from information_schema.sessions where executing_statement like 'select sum(a.x%'";
    }
}
