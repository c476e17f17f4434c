package dev.motet.trace;

import static dev.motet.effect.Effects.handlers;
import static dev.motet.effect.Effects.perform;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Waits.untilWaiting;
import static java.time.Duration.ZERO;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import dev.motet.effect.Effect;
import dev.motet.fiber.Fiber;
import dev.motet.fiber.Loop;
import dev.motet.kernel.Hooks;
import dev.motet.kernel.Wait;
import dev.motet.testing.Jvm;
import dev.motet.testing.Logs;
import java.math.BigDecimal;
import java.nio.file.Path;
import java.util.List;
import jdk.jfr.Recording;
import jdk.jfr.consumer.RecordedEvent;
import jdk.jfr.consumer.RecordingFile;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import tools.jackson.databind.DeserializationFeature;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** Trace files and JFR. */
class RecordedTracesTest {
    record Ask() implements Effect<Integer> {}

    private static final String NAME = "wor\"ker\n";

    @TempDir
    Path directory;

    static final class Program {
        public static void main(String[] args) {
            run(() -> {
                Fiber<?> worker = spin(NAME, () -> {
                    handlers().on(Ask.class, _ -> 1).run(() -> perform(new Ask()));
                    snooze();
                    Wait.forIo("a read").await(ofMillis(200), "late");
                    throw new ArithmeticException();
                });
                try {
                    worker.await();
                } catch (ArithmeticException expected) {
                    // The worker's failure is to be in the trace, and no more.
                }
            });
        }
    }

    private static List<JsonNode> read(Path file) {
        return JsonMapper.builder()
                .enable(DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS)
                .build()
                .readTree(file)
                .valueStream()
                .toList();
    }

    private static List<JsonNode> track(List<JsonNode> trace, String name, String phase) {
        JsonNode header = trace.stream()
                .filter(event -> event.at("/args/name").asString("").startsWith(name))
                .findFirst()
                .orElseThrow();
        return trace.stream()
                .filter(event -> event.get("tid").equals(header.get("tid")))
                .filter(event -> event.get("ph").asString().equals(phase))
                .toList();
    }

    private static List<String> names(List<JsonNode> events) {
        return events.stream().map(event -> event.get("name").asString()).toList();
    }

    @Test
    void eachFiberHasATrackOfSlicesThatFollowOneAnother() throws Exception {
        Path file = directory.resolve("é trace.json");
        try (TraceFile trace = TraceFile.start(file)) {
            Program.main(new String[0]);
        }
        List<JsonNode> slices = track(read(file), NAME, "X");
        assertThat(names(slices))
                .containsExactly(
                        "runnable", "running", "runnable", "running", "waits for a read", "runnable", "running");
        for (int i = 1; i < slices.size(); i++) {
            JsonNode before = slices.get(i - 1);
            BigDecimal end =
                    before.get("ts").decimalValue().add(before.get("dur").decimalValue());
            assertThat(slices.get(i).get("ts").decimalValue()).isEqualByComparingTo(end);
        }
        assertThat(names(track(read(file), NAME, "i")))
                .containsExactly("spun by main", Ask.class.getName(), "fails with java.lang.ArithmeticException");
        assertThat(names(track(read(file), "motet-loop-", "X"))).contains("poll");
    }

    @Test
    void aWaitThatOutlastsTheTraceIsInIt() throws Exception {
        Path file = directory.resolve("trace.json");
        run(() -> {
            try (TraceFile trace = TraceFile.start(file)) {
                untilWaiting(spin("sleeper", () -> sleepForever()));
            }
        });
        assertThat(names(track(read(file), "sleeper", "X"))).endsWith("waits for ever");
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void aFullDiskIsReportedByCloseAndHarmsNoFiber() throws Exception {
        TraceFile trace = TraceFile.start(Path.of("/dev/full"));
        run(() -> {
            for (int i = 0; i < 1000; i++) {
                snooze();
            }
        });
        assertThatIOException().isThrownBy(trace::close);
    }

    @Test
    void flagsTraceAWholeProgram() throws Exception {
        Path trace = directory.resolve("trace.json");
        Path recording = directory.resolve("default.jfr");
        Jvm.Result result = Jvm.run(
                Program.class,
                Jvm.OPENS,
                "-Dmotet.trace.file=" + trace,
                "-XX:StartFlightRecording:settings=none,+dev.motet.FiberWait#enabled=true,filename=" + recording);
        assertThat(result.exitCode()).as(result.output()).isZero();
        assertThat(names(track(read(trace), NAME, "X"))).contains("waits for a read");
        assertThat(ofType("FiberWait", RecordingFile.readAllEvents(recording)))
                .extracting(event -> event.getString("reason"))
                .contains("a read");
    }

    @Test
    void aJvmWithoutJfrRunsFibers() throws Exception {
        Jvm.Result result = Jvm.run(Program.class, Jvm.OPENS, "--limit-modules=java.base,jdk.unsupported");
        assertThat(result.exitCode()).as(result.output()).isZero();
    }

    @Test
    void aRecordingTurnsTracingOnAndGetsEveryKindOfEvent() throws Exception {
        Path file = directory.resolve("all.jfr");
        try (Recording recording = new Recording();
                Logs logs = new Logs();
                Loop loop = Loop.start()) {
            List.of("FiberSpin", "FiberEnd", "Effect").forEach(name -> recording.enable("dev.motet." + name));
            recording.enable("dev.motet.FiberWait").withThreshold(ZERO);
            recording.enable("dev.motet.LoopStatistics").with("period", "endChunk");
            recording.start();
            loop.spin(() -> {
                while (LoopStatistics.of(loop).stalls() == 0) {
                    Thread.onSpinWait();
                }
                sleep(ofMillis(1));
            });
            Program.main(new String[0]);
            logs.await("on " + loop + " has held the loop");
            recording.stop();
            recording.dump(file);
        }
        assertThat(Hooks.isOn()).isFalse();

        List<RecordedEvent> events = RecordingFile.readAllEvents(file);
        RecordedEvent spin = ofType("FiberSpin", events).stream()
                .filter(event -> event.getString("fiber").equals(NAME))
                .findFirst()
                .orElseThrow();
        long id = spin.getLong("fiberId");
        assertThat(spin.getLong("parentId")).isEqualTo(spin.getThread().getJavaThreadId());
        assertThat(ofType("FiberWait", events))
                .filteredOn(event -> event.getLong("fiberId") == id)
                .singleElement()
                .satisfies(wait -> {
                    assertThat(wait.getBoolean("io")).isTrue();
                    assertThat(wait.getThread().getJavaThreadId()).isEqualTo(id);
                    assertThat(wait.getStackTrace().getFrames())
                            .anyMatch(frame ->
                                    frame.getMethod().getType().getName().equals(Program.class.getName()));
                });
        assertThat(ofType("FiberEnd", events))
                .filteredOn(event -> event.getLong("fiberId") == id)
                .extracting(event -> event.getClass("failure").getName())
                .containsExactly(ArithmeticException.class.getName());
        assertThat(ofType("Effect", events))
                .extracting(event -> event.getClass("effect").getName())
                .containsExactly(Ask.class.getName());
        assertThat(ofType("LoopStall", events))
                .anyMatch(event -> event.getString("report").contains("has held"));
        assertThat(ofType("LoopStatistics", events)).anyMatch(event -> event.getLong("switches") > 0);
    }

    private static List<RecordedEvent> ofType(String name, List<RecordedEvent> events) {
        return events.stream()
                .filter(event -> event.getEventType().getName().equals("dev.motet." + name))
                .toList();
    }
}
