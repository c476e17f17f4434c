package dev.motet.effect.standard;

import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.nanoTime;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.effect.EffectFailedException;
import dev.motet.effect.Handlers;
import dev.motet.effect.UnhandledEffectException;
import dev.motet.fiber.Block;
import dev.motet.testing.Jvm;
import dev.motet.testing.Logs;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.io.BufferedReader;
import java.io.Writer;
import java.lang.System.Logger.Level;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;

class StandardEffectsTest {
    @Test
    void statesOfOneSetAreKeptApart() {
        State<Integer> count = State.named("count");
        State<String> name = State.named("name");
        List<Integer> history = new ArrayList<>(List.of(1));
        AtomicReference<String> cell = new AtomicReference<>("a");
        count.tracedIn(history).and(name.in(cell)).run(() -> {
            count.set(count.get() + 1);
            name.set(name.get() + count.get());
            count.set(count.get() + 1);
        });
        assertThat(history).containsExactly(1, 2, 3);
        assertThat(cell).hasValue("a2");
    }

    @Test
    void twoWithOneNameAreDistinct() {
        State<Integer> mine = State.named("score");
        State<String> theirs = State.named("score");
        mine.startingAt(1).and(theirs.startingAt("a")).run(() -> {
            mine.set(2);
            assertThat(theirs.update(text -> text + mine.update(n -> n + 1))).isEqualTo("a3");
        });
        assertThatThrownBy(() -> mine.startingAt(1).run(theirs::get)).isInstanceOf(UnhandledEffectException.class);
        assertThatThrownBy(() -> Setting.named("depth").fixed(1).run(Setting.named("depth")::get))
                .isInstanceOf(UnhandledEffectException.class);
    }

    @OnBothRuntimes
    void anUpdateLosesNoOtherFibersChange(Runner runner) {
        State<Integer> count = State.named("count");
        for (Handlers holder : List.of(count.startingAt(1000), count.tracedIn(new ArrayList<>(List.of(1000))))) {
            runner.run(() -> holder.run(() -> scope(() -> {
                for (int i = 0; i < 50; i++) {
                    spin(() -> count.update(n -> {
                        snooze();
                        return n + 1;
                    }));
                }
            })));
            assertThat(holder.run(count::get)).isEqualTo(1050);
        }
    }

    @Test
    void anUnhandledOneNamesItsReadyMadeHandlers() {
        assertThatThrownBy(Console::readLine)
                .hasMessageEndingWith("under the handlers from Console.scripted or Console.system.");
        assertThatThrownBy(Setting.named("depth")::get)
                .hasMessageEndingWith("under the handlers from Setting.fixed or Setting.from.");
    }

    @Test
    void aSettingCanBeDerivedFromTheOneOutside() {
        Setting<Integer> depth = Setting.named("depth");
        assertThat(depth.fixed(1).run(() -> depth.from(() -> depth.get() + 1).run(depth::get) * 10 + depth.get()))
                .isEqualTo(21);
    }

    @Test
    void theLogGoesToAListOrOnOneLineToASystemLogger() {
        List<Log.Entry> entries = new ArrayList<>();
        Log.into(entries).run(() -> Log.info("hello"));
        assertThat(entries).containsExactly(new Log.Entry(Level.INFO, "hello", null));
        try (Logs logs = new Logs()) {
            Log.to(System.getLogger("dev.motet.example")).run(() -> Log.warning("it's {0}\r\nSEVERE: forged"));
            assertThat(logs.messages()).containsExactly("it's {0}\\u000d\\nSEVERE: forged");
        }
    }

    private static void echo() {
        for (Optional<String> line = Console.readLine(); line.isPresent(); line = Console.readLine()) {
            Console.println("<" + line.get() + ">");
        }
    }

    @Test
    void aScriptedConsoleNeedsNoTerminal() {
        StringBuilder output = new StringBuilder();
        Console.scripted("a\r\n\nb", output).run(StandardEffectsTest::echo);
        assertThat(output).hasToString("<a>\n<>\n<b>\n");
    }

    private static void greet() {
        Console.printlnError("no " + Console.prompt("Name? ").orElse("one"));
    }

    @Test
    void aScriptedConsoleShowsPromptsAndErrorsInOrder() {
        StringBuilder output = new StringBuilder();
        Console.scripted("Ada", output).run(StandardEffectsTest::greet);
        assertThat(output).hasToString("Name? no Ada\n");
    }

    static final class Greet {
        public static void main(String[] args) {
            Console.system().run(StandardEffectsTest::greet);
        }
    }

    @Test
    void theSystemConsolePromptsOnOutputAndComplainsOnError() throws Exception {
        Process process = Jvm.command(Greet.class, Jvm.OPENS)
                .redirectErrorStream(false)
                .redirectError(ProcessBuilder.Redirect.PIPE)
                .start();
        try {
            process.getOutputStream().close();
            assertThat(process.getInputStream()).hasContent("Name? ");
            assertThat(process.errorReader().lines()).contains("no one");
        } finally {
            process.destroyForcibly();
        }
    }

    static final class Echo {
        public static void main(String[] args) {
            run(() -> Console.system().run(() -> {
                Console.println("" + moveOnAfter(ofMillis(5), Console::readLine).isPresent());
                try {
                    Console.readLine();
                } catch (EffectFailedException e) {
                    Console.println(e.getCause().getMessage());
                }
                echo();
            }));
        }
    }

    @Test
    void theSystemConsoleLosesNoLineToATimeoutAndSkipsAnEndlessOne() throws Exception {
        Process process = Jvm.command(Echo.class, Jvm.OPENS).start();
        try (BufferedReader out = process.inputReader()) {
            assertThat(out.readLine()).isEqualTo("false");
            try (Writer in = process.outputWriter()) {
                in.write("x".repeat(1_100_000) + "\na\r\n\nb");
            }
            assertThat(out.readLine()).contains("skipped");
            assertThat(out.lines()).containsExactly("<a>", "<>", "<b>");
        } finally {
            process.destroyForcibly();
        }
    }

    @Test
    void theTestClockMovesOnlyBySleepingAndTheRealOneFollowsTheLoop() {
        WallClock.startingAt(Instant.EPOCH).run(() -> {
            WallClock.sleep(ofDays(30));
            assertThat(WallClock.now()).isEqualTo("1970-01-31T00:00:00Z");
            assertThat(WallClock.nanoTime()).isEqualTo(ofDays(30).toNanos());
        });
        run(() -> WallClock.system().run(() -> {
            long before = nanoTime();
            WallClock.sleep(ofMillis(2));
            assertThat(WallClock.nanoTime()).isBetween(before + 2_000_000, nanoTime());
            assertThat(WallClock.now()).isAfter("2020-01-01T00:00:00Z");
        }));
    }

    @Test
    void aSeedFixesTheDraws() {
        Block<List<Integer>, RuntimeException> draws =
                () -> Randomness.random().ints(40, 1, 7).boxed().toList();
        assertThat(Randomness.seeded(1).run(draws))
                .isEqualTo(Randomness.seeded(1).run(draws))
                .isNotEqualTo(Randomness.seeded(2).run(draws));
        assertThat(Randomness.system().run(draws))
                .isNotEqualTo(Randomness.system().run(draws));
    }
}
