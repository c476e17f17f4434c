package dev.motet.effect.recording;

import static dev.motet.effect.Effects.abort;
import static dev.motet.effect.Effects.escapable;
import static dev.motet.effect.Effects.escapeOn;
import static dev.motet.effect.Effects.handlers;
import static dev.motet.effect.Effects.perform;
import static dev.motet.effect.Effects.proxy;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.effect.Control;
import dev.motet.effect.Effect;
import dev.motet.effect.Handlers;
import dev.motet.effect.ReplayException;
import dev.motet.effect.standard.State;
import dev.motet.fiber.Action;
import dev.motet.fiber.Block;
import dev.motet.fiber.Fiber;
import dev.motet.sync.Channel;
import dev.motet.testing.Logs;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.io.IOException;
import java.math.BigDecimal;
import java.net.URI;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Instant;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Collectors;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RecordingTest {
    record Ask(String question) implements Effect<Object> {}

    record Quit(int status) implements Effect<Void> {}

    enum Colour {
        RED
    }

    record User(String name, int age, List<Colour> colours, Optional<User> boss) {}

    interface Disk {
        String read(Path path, int... ranges) throws IOException;
    }

    private static final Handlers LOUD = handlers().on(Ask.class, ask -> ask.question + "!");

    private static final Control<String> QUITTING = escapeOn(Quit.class, quit -> "quit " + quit.status);

    private Path file;
    private Recording recording;

    @BeforeEach
    void chooseFile(@TempDir Path directory) {
        file = directory.resolve("café run.recording");
        recording = Recording.at(file);
    }

    private static String ask(String... questions) {
        return Arrays.stream(questions)
                .map(question -> "" + perform(new Ask(question)))
                .collect(Collectors.joining());
    }

    private void record(String... questions) {
        LOUD.run(() -> recording.record(() -> ask(questions)));
    }

    @Test
    void theFileIsReadableAndReplaysWithNoHandlers() throws IOException {
        record("a", "é\n");
        assertThat(Files.readString(file)).isEqualTo("""
                motet-recording 2
                > Ask{question: "a"}
                < "a!"
                > Ask{question: "é\\n"}
                < "é\\n!"
                end
                """);
        assertThat(recording.replay(() -> ask("a", "é\n"))).isEqualTo("a!é\n!");
    }

    @Test
    void theStandardCodecKeepsEveryValueThatItNames() throws Exception {
        Random random = new Random(3);
        List<Object> values = new ArrayList<>(Arrays.asList(
                null,
                true,
                -1,
                Long.MIN_VALUE,
                -1.5e-300,
                Double.NaN,
                Double.NEGATIVE_INFINITY,
                1.5f,
                'x',
                (byte) 1,
                (short) 2,
                new BigDecimal("1.50"),
                UUID.randomUUID(),
                URI.create("a:b"),
                Path.of("a b"),
                ofMillis(5),
                Instant.EPOCH,
                ZonedDateTime.parse("2020-01-01T00:00+01:00[Europe/Paris]"),
                Set.of(1, 2),
                Map.of("k", List.of(), 2, Set.of()),
                new User("Ada", 36, List.of(Colour.RED), Optional.of(new User("", 0, List.of(), Optional.empty())))));
        for (int i = 0; i < 300; i++) {
            values.add(new String(random.ints(8, 0, i % 2 == 0 ? 128 : 0x11000).toArray(), 0, 8));
        }
        handlers().on(Ask.class, ask -> values).run(() -> recording.record(() -> perform(new Ask(""))));
        assertThat(recording.replay(() -> perform(new Ask("")))).isEqualTo(values);
        assertThat(Codec.standard().decode(new Ask(""), Codec.standard().encode(new Ask(""), new byte[] {1, -2})))
                .isEqualTo(new byte[] {1, -2});
    }

    @Test
    void aServicesFailureIsReplayedWithItsTypeAndMessage() throws IOException {
        Action<IOException> program = () -> proxy(Disk.class).read(Path.of("gone"), 1, 2);
        Handlers real = handlers().provide(Disk.class, (path, ranges) -> Files.readString(path));
        assertThatThrownBy(() -> real.run(() -> recording.record(program))).isInstanceOf(NoSuchFileException.class);
        assertThat(Files.readString(file)).contains("> Disk.read(Path\"gone\", [1, 2])");
        assertThatThrownBy(() -> recording.replay(program))
                .isExactlyInstanceOf(NoSuchFileException.class)
                .hasMessage("gone");
    }

    @Test
    void divergenceNamesTheFirstDifferingEffect() {
        record("a", "b", "c");
        assertThatThrownBy(() -> recording.replay(() -> catchThrowable(() -> ask("a", "x", "y"))))
                .isInstanceOf(ReplayException.class)
                .hasMessageContainingAll(
                        "effect 2", "line 4", "has Ask{question: \"b\"}", "performed Ask{question: \"x\"}");
        assertThatThrownBy(() -> recording.replay(() -> ask("a", "b")))
                .hasMessageContainingAll("effect 3", "returned without");
        assertThatThrownBy(() -> recording.replay(() -> ask("a", "b", "c", "d")))
                .hasMessageContaining("no more effects");
    }

    @Test
    void aFileCutAtAnyByteReplaysUpToTheCutAndSaysSo() throws IOException {
        record("é", "ü");
        byte[] whole = Files.readAllBytes(file);
        for (int length = 0; length < whole.length - 1; length++) {
            Files.write(file, Arrays.copyOf(whole, length));
            int newlines = 0;
            for (int i = 0; i < length; i++) {
                newlines += whole[i] == '\n' ? 1 : 0;
            }
            int intact = Math.max(0, newlines - 1) / 2;
            List<String> answers = new ArrayList<>();
            assertThatThrownBy(() ->
                            recording.replay(() -> List.of("é", "ü", "more").forEach(q -> answers.add(ask(q)))))
                    .hasMessageContaining("truncated after " + intact + " effects");
            assertThat(answers).isEqualTo(List.of("é!", "ü!").subList(0, intact));
        }
        try (Logs logs = new Logs()) {
            assertThat(recording.replay(() -> ask("é", "ü"))).isEqualTo("é!ü!");
            assertThat(logs.messages()).singleElement().asString().contains("truncated");
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
    void aFileAsAnEditorSavesItStillReplays(String charset) throws IOException {
        record("é");
        String edited = "\uFEFF# a note\r\n" + Files.readString(file).strip().replace("\n", " \r\n\r\n");
        Files.writeString(file, edited, Charset.forName(charset));
        assertThat(recording.replay(() -> ask("é"))).isEqualTo("é!");
    }

    @Test
    void aBadFileIsRefusedWithItsCause() throws IOException {
        String start = "motet-recording 1\n> Ask{question: \"a\"}\n";
        Map<String, String> causes = Map.of(
                "hello",
                "is not a recording",
                "motet-recording 3\nend\n",
                "format \"motet-recording 3\"",
                start + "end\n",
                "line 3: expected an outcome",
                start + "< \"é\"\nend\n",
                "line 3, is not UTF-8",
                start + "< [1 2]\nend\n",
                "expected ','",
                start + "< " + "[".repeat(100_000) + "\nend\n",
                "64 levels",
                start + "< java.lang.Thread{}\nend\n",
                "expected a record",
                start + "! java.lang.Thread \"x\"\nend\n",
                "is not an exception");
        for (Map.Entry<String, String> cause : causes.entrySet()) {
            Files.writeString(file, cause.getKey(), StandardCharsets.ISO_8859_1);
            assertThatThrownBy(() -> recording.replay(() -> ask("a")))
                    .isInstanceOf(ReplayException.class)
                    .hasMessageContaining(cause.getValue());
        }
    }

    @Test
    void recordingReplacesNoFile() throws IOException {
        Files.writeString(file, "precious");
        assertThatThrownBy(() -> record("a")).hasMessageContaining("Delete the file");
        assertThat(file).hasContent("precious");
    }

    @Test
    void anAnswerThatCannotBeEncodedStopsTheRecordingButNotTheProgram() {
        List<String> got = new ArrayList<>();
        Handlers odd = handlers().on(Ask.class, ask -> CharBuffer.wrap(ask.question));
        assertThatIllegalStateException()
                .isThrownBy(() -> odd.run(() -> recording.record(() -> got.add(ask("a", "b")))))
                .withMessageContainingAll("CharBuffer", "Pass a Codec");
        assertThat(got).containsExactly("ab");
        assertThatThrownBy(() -> recording.replay(() -> ask("a"))).hasMessageContaining("truncated after 0");
    }

    @Test
    void aUsersCodecMayWriteAnyText() {
        Recording custom = recording.codec(new Codec() {
            @Override
            public String encode(Effect<?> effect, Object answer) {
                return answer.toString();
            }

            @Override
            public Object decode(Effect<?> effect, String text) {
                return CharBuffer.wrap(text);
            }
        });
        Block<String, RuntimeException> program = () -> ask("", " padded ", "two\nend\n", "\\", "#");
        String live =
                handlers().on(Ask.class, ask -> CharBuffer.wrap(ask.question)).run(() -> custom.record(program));
        assertThat(custom.replay(program)).isEqualTo(live);
    }

    @OnBothRuntimes
    void fibersReplayInAnyInterleavingAndATimeoutStrikesAgain(Runner runner) {
        Handlers slow = handlers().on(Ask.class, ask -> {
            Thread.sleep(ask.question.equals("never") ? ofDays(1) : ofMillis(ask.question.length()));
            return ask.question + "!";
        });
        Block<String, RuntimeException> program = () -> {
            Fiber<String> first = spin(() -> ask("slow one", "b"));
            Fiber<String> second = spin(() -> ask("c", "d"));
            return moveOnAfter(ofMillis(5), "expired", () -> ask("never")) + first.await() + second.await();
        };
        runner.run(() -> {
            assertThat(slow.run(() -> recording.record(program))).isEqualTo("expiredslow one!b!c!d!");
            assertThat(recording.replay(program)).isEqualTo("expiredslow one!b!c!d!");
        });
    }

    @Test
    void aRunCancelledFromOutsideIsATruncatedRecording() {
        Handlers stuck = handlers().on(Ask.class, ask -> Channel.rendezvous().receive());
        assertThat(moveOnAfter(ofMillis(1), () -> stuck.run(() -> recording.record(() -> ask("a")))))
                .isEmpty();
        assertThatThrownBy(() -> recording.replay(() -> ask("a"))).hasMessageContaining("truncated");
    }

    @Test
    void aRunThatEscapesIsRecordedWholeAndEscapesAgain() throws IOException {
        Block<String, RuntimeException> program = () -> {
            try {
                return abort(new Quit(ask("a").length()));
            } finally {
                ask("bye");
            }
        };
        assertThat(QUITTING.run(() -> LOUD.run(() -> recording.record(program))))
                .isEqualTo("quit 2");
        assertThat(Files.readString(file)).isEqualTo("""
                motet-recording 2
                > Ask{question: "a"}
                < "a!"
                > Quit{status: 2}
                ^
                > Ask{question: "bye"}
                < "bye!"
                end
                """);
        try (Logs logs = new Logs()) {
            assertThat(QUITTING.run(() -> recording.replay(program))).isEqualTo("quit 2");
            assertThat(logs.messages()).isEmpty();
        }
    }

    @Test
    void aRecordedEscapeThatNoHandlerRepeatsFailsTheReplay() {
        Block<String, RuntimeException> program = () -> abort(new Quit(1));
        QUITTING.run(() -> recording.record(program));
        for (Handlers around : List.of(handlers(), handlers().onVoid(Quit.class, quit -> {}))) {
            assertThatThrownBy(() -> around.run(() -> recording.replay(program)))
                    .isInstanceOf(ReplayException.class)
                    .hasMessageContainingAll("escaped at effect 1", "Quit{status: 1}", "escapeOn around replay");
        }
    }

    @Test
    void anEscapeWithNoEffectEndsTheRecordingAndMayLeaveNoneOver() {
        String live = escapable(exit -> LOUD.run(() -> recording.record(() -> exit.<String>with(ask("a")))));
        assertThat(file).content().endsWith("end\n");
        String replayed = escapable(exit -> recording.replay(() -> exit.<String>with(ask("a"))));
        assertThat(replayed).isEqualTo(live);
        assertThatThrownBy(() -> escapable(exit -> recording.replay(() -> exit.<String>with("early"))))
                .isInstanceOf(ReplayException.class)
                .hasMessageContaining("escaped without performing it");
    }

    @OnBothRuntimes
    void anEscapeFromAGrandchildIsToldFromTheCancellationsThatItCauses(Runner runner) throws IOException {
        Channel<Boolean> asked = Channel.buffered(1);
        Handlers stuck = handlers().on(Ask.class, ask -> {
            asked.close();
            return Channel.rendezvous().receive();
        });
        Block<String, RuntimeException> program = () -> scope(() -> {
            spin(() -> {
                spin(() -> {
                    asked.forEach(_ -> {});
                    abort(new Quit(3));
                });
                ask("never");
            });
            return "not left";
        });
        runner.run(() -> {
            assertThat(QUITTING.run(() -> stuck.run(() -> recording.record(program))))
                    .isEqualTo("quit 3");
            assertThat(QUITTING.run(() -> recording.replay(program))).isEqualTo("quit 3");
        });
        assertThat(Files.readString(file)).contains("never\"}\n~\n", "3}\n^\n").endsWith("end\n");
    }

    @OnBothRuntimes
    void aPlainHandlerThatEscapesFromAChildIsRecordedAsAnEscape(Runner runner) {
        Block<String, RuntimeException> program = () -> scope(() -> {
            spin(() -> perform(new Quit(3)));
            return "not left";
        });
        List<Block<String, RuntimeException>> runs =
                List.of(() -> recording.record(program), () -> recording.replay(program));
        runner.run(() -> {
            for (Block<String, RuntimeException> run : runs) {
                String result = escapable(exit ->
                        handlers().on(Quit.class, quit -> exit.with("quit")).run(run));
                assertThat(result).isEqualTo("quit");
                assertThat(file).content().endsWith("3}\n^\nend\n");
            }
        });
    }

    @Test
    void aStateIsRecordedByItsName() {
        State<Integer> count = State.named("count");
        count.startingAt(1000).run(() -> recording.record(() -> count.update(n -> n + 1)));
        assertThat(file).content().contains("> Get{state: State\"count\"}");
        assertThat(recording.replay(() -> State.<Integer>named("count").update(n -> n + 1)))
                .isEqualTo(1001);
    }
}
