package dev.motet.effect.recording;

import static dev.motet.effect.Effects.handlers;
import static dev.motet.effect.Effects.perform;
import static dev.motet.effect.Effects.proxy;
import static dev.motet.fiber.Fibers.run;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.effect.Effect;
import dev.motet.effect.ReplayException;
import dev.motet.effect.UnhandledEffectException;
import dev.motet.effect.standard.Log;
import dev.motet.effect.standard.WallClock;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Files that are older than the code which replays them. */
class KeptRecordingsTest {
    enum Plan {
        FREE,
        PAID
    }

    record User(
            int age,
            @Alias("name") String fullName,
            @Default("FREE") Plan plan,
            @Default("PT5S") Duration patience,
            @Default("7") long credit,
            @Default("[1, 2]") List<Integer> lucky,
            List<String> tags,
            Optional<String> nickname,
            boolean admin) {}

    record Point(int y, int x) {}

    record Label(String text) {
        Label {
            Objects.requireNonNull(text);
        }
    }

    record Charge(String currency, @Alias("sum") int amount, Set<Point> at) implements Effect<Object> {}

    interface Audit {
        void note(String text);
    }

    private static final Charge CHARGE = new Charge("EUR", 5, Set.of(new Point(1, 9), new Point(2, 3)));
    private static final String HERE = KeptRecordingsTest.class.getName();

    private Path file;

    @BeforeEach
    void chooseFile(@TempDir Path directory) {
        file = directory.resolve("kept.recording");
    }

    private Object replayCharge(String effect, String answer) throws IOException {
        Files.writeString(file, "motet-recording 1\n> " + effect + "\n< " + answer + "\nend\n");
        return Recording.at(file).replay(() -> perform(CHARGE));
    }

    /** The first was written by the release, with latencies that it could not replay itself. */
    @ParameterizedTest
    @ValueSource(strings = {"format-1.recording", "format-2.recording"})
    void aSampleOfEachFormatReplays(String name) throws Exception {
        Recording sample = Recording.at(Path.of(getClass().getResource(name).toURI()));
        assertThat(run(() -> sample.replay(SampleProgram::run))).isEqualTo(SampleProgram.RESULT);
    }

    @Test
    void anAnswersComponentsAreFoundByNameOrFilledIn() throws IOException {
        assertThat(replayCharge("Charge{}", HERE + "$User{name: \"Ada\", age: 36}"))
                .isEqualTo(new User(
                        36,
                        "Ada",
                        Plan.FREE,
                        Duration.ofSeconds(5),
                        7,
                        List.of(1, 2),
                        List.of(),
                        Optional.empty(),
                        false));
        assertThat(replayCharge("Charge{}", HERE + "$Point{x: 1, z: 3, y: 2}")).isEqualTo(new Point(2, 1));
    }

    @Test
    void aComponentThatSeemsRenamedIsRefused() {
        assertThatThrownBy(() -> replayCharge("Charge{}", HERE + "$Point{x: 1, height: 2}"))
                .isInstanceOf(ReplayException.class)
                .hasMessageContainingAll("has height and no y", "@Alias(\"height\")");
    }

    @Test
    void oneThatNoLongerFitsIsNamed() {
        assertThatThrownBy(() -> replayCharge("Charge{}", HERE + "$Label{text: 1}"))
                .hasMessageContainingAll("Label", "String text");
        assertThatThrownBy(() -> replayCharge("Charge{}", HERE + "$Label{}"))
                .hasMessageContainingAll("[text]", "@Default");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "Charge{sum: 5, currency: \"EUR\"}",
                "Charge{at: Set[Point{x: 3, y: 2}, Point{x: 9, y: 1}], amount: 5}",
                "Charge{currency: \"EUR\", note: \"a, b: {\\\"\", amount: 5, at: Set[Point{y: 1, x: 9}, Point{y: 2, x: 3}]}"
            })
    void anEffectIsKnownByTheComponentsThatBothHave(String recorded) throws IOException {
        assertThat(replayCharge(recorded, "true")).isEqualTo(true);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "Charge{sum: 6, currency: \"EUR\"}",
                "Charge{total: 5, currency: \"EUR\"}",
                "Charge{at: Set[Point{x: 3, y: 2}]}",
                "Charge{at: Set[Point{x: 3, y: 1}, Point{x: 9, y: 2}]}",
                "Refund{amount: 5}",
                "Charge{amount: 5"
            })
    void anotherValueStillDiverges(String recorded) {
        assertThatThrownBy(() -> replayCharge(recorded, "true")).hasMessageContaining("diverged");
    }

    private static Instant chatter(String... lines) {
        for (String line : lines) {
            Log.info(line);
            proxy(Audit.class).note(line);
        }
        return WallClock.now();
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void effectsThatAreLeftOutMayChange(boolean fromTheStart) {
        Recording whole = Recording.at(file);
        Recording quiet = whole.without(Log.Entry.class).without(Audit.class);
        List<Log.Entry> logged = new ArrayList<>();
        Instant recorded = WallClock.system()
                .and(Log.into(logged))
                .inject(Audit.class, _ -> {})
                .run(() -> (fromTheStart ? quiet : whole).record(() -> chatter("secret")));
        assertThat(logged).hasSize(1);
        assertThat(file).content().matches(text -> text.contains("secret") != fromTheStart);

        Recording replaying = fromTheStart ? whole : quiet;
        assertThat(replaying.replay(() -> chatter("new", "words"))).isEqualTo(recorded);
        Log.into(logged).run(() -> replaying.replay(() -> chatter("heard")));
        assertThat(logged).extracting(Log.Entry::message).containsExactly("secret", "heard");
    }

    @Test
    void anAnswerThatIsLeftOutIsNeverMadeUp() {
        Recording recording = Recording.at(file).without(WallClock.Now.class);
        WallClock.system().run(() -> recording.record(WallClock::now));
        assertThatThrownBy(() -> recording.replay(WallClock::now)).isInstanceOf(UnhandledEffectException.class);
        assertThatIllegalArgumentException()
                .isThrownBy(() -> recording.without(Log.class))
                .withMessageContaining("Log.Entry.class");
    }

    @Test
    void whatAnInjectedServiceDoesIsNoPartOfTheRecording() {
        List<Log.Entry> logged = new ArrayList<>();
        Runnable program = () -> Log.into(logged).run(() -> proxy(Audit.class).note("a"));
        handlers()
                .inject(Audit.class, text -> Log.info(text + WallClock.now()))
                .and(WallClock.startingAt(Instant.EPOCH))
                .run(() -> Recording.at(file).record(program::run));
        assertThat(logged).hasSize(1);
        assertThat(file).content().doesNotContain("Now");
        Recording.at(file).replay(program::run);
    }
}
