package dev.motet.effect.recording;

import static dev.motet.effect.Effects.handlers;
import static dev.motet.effect.Effects.proxy;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.effect.Effect;
import dev.motet.effect.ReplayException;
import dev.motet.fiber.Fibers;
import dev.motet.fiber.TimedOutException;
import dev.motet.testing.Logs;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URISyntaxException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.BatchUpdateException;
import java.sql.SQLException;
import java.sql.SQLIntegrityConstraintViolationException;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.format.DateTimeParseException;
import java.util.IllegalFormatConversionException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

@SuppressWarnings("serial")
class RecordedFailuresTest {
    interface Service {
        void call() throws Exception;
    }

    static final class Account {
        final Map<Character, String> notes = Map.of('C', "frozen");
    }

    static final class Declined extends Exception {
        final int code;
        final transient Account account = new Account();

        Declined(int code, Throwable cause) {
            super("declined", cause);
            this.code = code;
        }

        @Override
        public String getMessage() {
            return code + ": " + super.getMessage();
        }
    }

    static final class OfDriver extends SQLException {
        OfDriver(String state) {
            super("refused", state, 7);
        }
    }

    static final class HoldsThread extends RuntimeException {
        final Thread culprit = Thread.currentThread();
    }

    private Path file;

    @BeforeEach
    void chooseFile(@TempDir Path directory) {
        file = directory.resolve("failure.recording");
    }

    private Throwable recordAndReplay(Recording recording, Exception failure) {
        Service failing = () -> {
            throw failure;
        };
        assertThat(catchThrowable(() -> handlers()
                        .inject(Service.class, failing)
                        .run(() -> recording.record(proxy(Service.class)::call))))
                .isSameAs(failure);
        return catchThrowable(() -> recording.replay(proxy(Service.class)::call));
    }

    static Stream<Exception> failures() {
        SQLException chained = new SQLIntegrityConstraintViolationException("duplicate key", "23505", 1062);
        chained.setNextException(new OfDriver("40001"));
        Exception suppressing = new IllegalStateException();
        suppressing.addSuppressed(new IOException("on close"));
        return Stream.of(
                new SampleProgram.SoldOut(3),
                new Declined(402, new IOException("reset")),
                new OfDriver("40P01"),
                chained,
                suppressing,
                new IllegalFormatConversionException('d', String.class),
                new BatchUpdateException("batch", "22001", 0, new int[] {1, -3}),
                new UncheckedIOException(new FileSystemException("a", "b", "Read-only")),
                new URISyntaxException("a b", "Illegal character", 1),
                new DateTimeParseException("No such month", "2026-13-01", 5, new DateTimeException("13")),
                new ExecutionException(new TimedOutException(Duration.ofSeconds(1))));
    }

    /** Each fact that a {@code catch} block might branch on. */
    private static List<Object> factsOf(Throwable error) {
        if (error == null) {
            return List.of();
        }
        Object own = switch (error) {
            case Declined e -> List.of(e.code, e.account.notes);
            case BatchUpdateException e -> List.of(e.getSQLState(), e.getUpdateCounts()[1]);
            case SQLException e -> List.of(e.getSQLState(), e.getErrorCode(), factsOf(e.getNextException()));
            case FileSystemException e -> List.of(e.getFile(), e.getOtherFile(), e.getReason());
            case URISyntaxException e -> List.of(e.getInput(), e.getIndex());
            case DateTimeParseException e -> e.getParsedString();
            default -> "";
        };
        return List.of(
                error.getClass(),
                error.toString(),
                own,
                factsOf(error.getCause()),
                Stream.of(error.getSuppressed())
                        .map(RecordedFailuresTest::factsOf)
                        .toList());
    }

    @ParameterizedTest
    @MethodSource("failures")
    void aFailureComesBackWithItsClassAndState(Exception failure) {
        assertThat(factsOf(recordAndReplay(Recording.at(file), failure))).isEqualTo(factsOf(failure));
    }

    @Test
    void oneThatCannotBeWrittenIsRefused() {
        try (Logs logs = new Logs()) {
            assertThat(recordAndReplay(Recording.at(file), new HoldsThread()))
                    .isInstanceOf(ReplayException.class)
                    .hasMessageContainingAll("HoldsThread", "does not know java.lang.Thread", "encodeFailure");
            assertThat(logs.messages()).singleElement().asString().contains("will not replay past");
        }
    }

    @Test
    void soIsOneThatIsItsOwnCause() {
        Exception first = new Exception();
        first.initCause(new Exception(first));
        assertThat(recordAndReplay(Recording.at(file), first)).hasMessageContaining("contains itself");
    }

    @Test
    void aCodecCanWriteIt() {
        Codec codec = new Codec() {
            @Override
            public String encode(Effect<?> effect, Object answer) {
                return "";
            }

            @Override
            public Object decode(Effect<?> effect, String text) {
                return null;
            }

            @Override
            public String encodeFailure(Effect<?> effect, Throwable error) {
                return "two\nlines";
            }

            @Override
            public Throwable decodeFailure(Effect<?> effect, String text) {
                return text.equals("two\nlines") ? new HoldsThread() : new AssertionError(text);
            }
        };
        assertThat(recordAndReplay(Recording.at(file).codec(codec), new HoldsThread()))
                .isInstanceOf(HoldsThread.class);
    }

    private Throwable replayVersion1(Class<?> type) throws IOException {
        Files.writeString(file, "motet-recording 1\n> Service.call()\n! " + type.getName() + " \"no\"\nend\n");
        return catchThrowable(() -> Recording.at(file).replay(proxy(Service.class)::call));
    }

    @Test
    void version1HasOnlyTheMessageAndNeverGivesAnotherClass() throws IOException {
        assertThat(replayVersion1(Declined.class))
                .isInstanceOf(ReplayException.class)
                .hasMessageContaining("only the message");
        try (Logs logs = new Logs()) {
            assertThat(replayVersion1(SQLException.class))
                    .isExactlyInstanceOf(SQLException.class)
                    .hasMessage("no");
            assertThat(logs.messages()).singleElement().asString().contains("Record it again");
        }
    }

    @Test
    void aCallThatAnInterruptFromOutsideCutShortIsRecordedAsCancelled() throws IOException {
        Service interrupted = () -> {
            Thread.currentThread().interrupt();
            throw new IOException("Closed by interrupt");
        };
        Service service = proxy(Service.class);
        Throwable thrown = catchThrowable(() -> Fibers.run(() -> handlers()
                .inject(Service.class, interrupted)
                .run(() -> Recording.at(file).record(() -> service.call()))));
        assertThat(thrown).isNotNull();
        assertThat(Files.readAllLines(file)).containsSequence("> Service.call()", "~");
    }
}
