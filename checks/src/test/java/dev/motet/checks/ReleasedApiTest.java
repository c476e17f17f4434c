package dev.motet.checks;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** The API only grows. {@link PublicApiTest} holds the listings to the code, and this holds them to the last release's. */
class ReleasedApiTest {
    private static final String SAMPLE = """
            final class a.Box<T> : Iterable<T>, AutoCloseable
                static final int SIZE
                T take(Duration) throws IOException

            interface a.Handler
                abstract void handle(String)

            final enum a.Mode
                static final Mode FAST

            sealed interface a.Reading
                abstract long count()
            """;

    static List<Path> released() throws IOException {
        try (Stream<Path> files = Files.list(Library.ROOT.resolve("api/released"))) {
            return files.filter(file -> file.toString().endsWith(".txt"))
                    .sorted()
                    .toList();
        }
    }

    @ParameterizedTest
    @MethodSource("released")
    void aProgramWrittenAgainstTheReleaseStillCompilesAndLinks(Path released) throws IOException {
        Path present = Library.ROOT.resolve("api").resolve(released.getFileName());
        ApiListing was = ApiListing.parse(Files.readString(released));
        assertThat(was.types()).isNotEmpty();
        assertThat(was.breaksIn(ApiListing.parse(Files.readString(present)))).isEmpty();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            a.Box                       | b.Box                                       | is gone
            interface a.Handler         | sealed interface a.Handler                  | was declared as
            Box<T>                      | Box<T extends Number>                       | was declared as
            ', AutoCloseable'           | ''                                          | is no longer a AutoCloseable
            take(Duration)              | take(TemporalAmount)                        | has lost
            ' throws IOException'       | ''                                          | has lost
            static final int            | static final long                           | has lost
            abstract void handle        | abstract void close()~abstract void handle  | demands
            interface a.Handler         | interface a.Handler : Runnable              | has a new supertype
            Mode FAST                   | Mode FAST~static final Mode SLOW            | demands
            """)
    void eachKindOfBreakIsFound(String from, String to, String finding) {
        assertThat(breaksAfter(from, to)).singleElement().asString().contains(finding);
    }

    @Test
    void additionsThatAskNothingOfProgramsPass() {
        assertThat(breaksAfter("int SIZE", "int SIZE~void clear()")).isEmpty();
        assertThat(breaksAfter("AutoCloseable", "AutoCloseable, Cloneable")).isEmpty();
        assertThat(breaksAfter("handle(String)", "handle(String)~default void close()"))
                .isEmpty();
        assertThat(breaksAfter("count()", "count()~abstract long sum()")).isEmpty();
    }

    /** A tilde in {@code to} begins a new line. */
    private static List<String> breaksAfter(String from, String to) {
        return ApiListing.parse(SAMPLE).breaksIn(ApiListing.parse(SAMPLE.replace(from, to.replace("~", "\n    "))));
    }
}
