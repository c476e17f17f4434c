package dev.motet.test.engine;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class EventTest {
    @ParameterizedTest
    @ValueSource(
            strings = {
                "dev.motet.jdbc.Lease",
                "dev.motet.jobs.folder.SyncedFile",
                "dev.motet.json.Json",
                "dev.motet.test.MockRequest",
                "org.h2.mvstore.MVStore",
                "com.zaxxer.hikari.pool.HikariPool"
            })
    void aReportNamesTheUsersLineAndNotThatOfALibraryOfMotets(String library) {
        StackTraceElement users = new StackTraceElement("com.example.BoxOffice", "sell", "BoxOffice.java", 7);
        StackTraceElement[] frames = {new StackTraceElement(library, "run", "Library.java", 1), users};
        assertThat(Event.usersFrame(frames)).isSameAs(users);
    }
}
