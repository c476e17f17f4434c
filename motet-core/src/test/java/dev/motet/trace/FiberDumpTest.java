package dev.motet.trace;

import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.shield;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Waits.until;
import static dev.motet.testing.Waits.untilWaiting;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofHours;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import dev.motet.effect.Generator;
import dev.motet.fiber.Fiber;
import dev.motet.fiber.Loop;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

class FiberDumpTest {
    private static FiberDump.Entry entryOf(Fiber<?> fiber) {
        return FiberDump.of(fiber).entries().getFirst();
    }

    private static FiberDump ownTree() {
        return FiberDump.of(Fiber.current().orElseThrow());
    }

    private static void nap() {
        sleep(ofDays(3));
    }

    @OnBothRuntimes
    void showsTheTreeWithWaitsDeadlinesAndStacks(Runner runner) {
        runner.run(() -> {
            Fiber<?> parent = spin("parent", () -> {
                spin("own", () -> moveOnAfter(ofDays(9), () -> moveOnAfter(ofHours(5), FiberDumpTest::nap)));
                scope(() -> spin("scoped", () -> new CountDownLatch(1).await()));
            });
            until(() -> parent.children().size() == 2);
            parent.children().forEach(child -> untilWaiting(child));
            untilWaiting(parent);

            FiberDump dump = ownTree();
            assertThat(dump.entries())
                    .extracting(
                            FiberDump.Entry::name,
                            FiberDump.Entry::depth,
                            entry -> entry.waitsFor().orElse(entry.state().name()))
                    .containsExactly(
                            tuple("main", 0, "RUNNING"),
                            tuple("parent", 1, "its children to end"),
                            tuple("own", 2, "a sleep to end"),
                            tuple("scoped", 2, "an ordinary blocking call"));
            FiberDump.Entry own = dump.entries().get(2);
            assertThat(own.parentId()).isEqualTo(parent.id());
            assertThat(own.loop()).isEqualTo(Loop.current().map(Loop::toString));
            assertThat(own.wakesIn().orElseThrow()).isBetween(ofHours(71), ofHours(72));
            assertThat(own.timesOutIn().orElseThrow()).isBetween(ofHours(4), ofHours(5));
            assertThat(own.stack()).extracting(StackTraceElement::getMethodName).startsWith("sleep", "nap");
            assertThat(dump.toString())
                    .contains("\n    own #" + own.fiber().id())
                    .contains(": waits for a sleep to end, wakes in 2 days, times out in 4 h\n        at ")
                    .contains("CountDownLatch.await");
        });
    }

    @Test
    void aShieldHidesTimeoutsAndCancellation() {
        run(() -> {
            CountDownLatch leave = new CountDownLatch(1);
            Fiber<?> shielded = untilWaiting(spin(() -> moveOnAfter(ofDays(1), () -> shield(() -> leave.await()))));
            Fiber<?> bare = untilWaiting(spin(() -> sleepForever()));
            shielded.terminate();
            bare.terminate();
            FiberDump.Entry hidden = entryOf(shielded);
            leave.countDown();
            assertThat(hidden.timesOutIn()).isEmpty();
            assertThat(hidden.cancelled()).isFalse();
            assertThat(entryOf(bare).cancelled()).isTrue();
        });
    }

    @Test
    void looksInsideTheCoroutineThatAFiberIsIn() {
        run(() -> {
            Fiber<?> consumer = spin(() -> {
                try (Generator<Integer> numbers = Generator.of(_ -> {
                    spin("helper", () -> sleepForever());
                    nap();
                })) {
                    assertThat(numbers.hasNext()).isFalse();
                }
            });
            until(() -> FiberDump.of(consumer).entries().size() == 2);
            FiberDump.Entry entry = entryOf(consumer);
            assertThat(entry.waitsFor()).contains("a sleep to end");
            assertThat(entry.stack())
                    .extracting(StackTraceElement::getMethodName)
                    .startsWith("sleep", "nap");
        });
    }

    @Test
    void anyNameStaysText() {
        String name = "a \"b\"\\\n\u001b[2J\u2028é😀";
        run(() -> {
            Fiber<?> fiber = untilWaiting(spin(name, FiberDumpTest::nap));
            assertThat(ownTree().toString()).contains("a \"b\"\\\\u000a\\u001b[2J\\u2028é😀 #");

            JsonNode json = JsonMapper.shared().readTree(ownTree().toJson());
            assertThat(json.get("version").asInt()).isOne();
            JsonNode child = json.at("/fibers/1");
            assertThat(child.get("name").asString()).isEqualTo(name);
            assertThat(child.get("id").asLong()).isEqualTo(fiber.id());
            assertThat(child.get("parent")).isEqualTo(json.at("/fibers/0/id"));
            assertThat(child.get("state").asString()).isEqualTo("waiting");
            assertThat(child.get("wakesInMillis").asLong())
                    .isGreaterThan(ofDays(2).toMillis());
            assertThat(child.get("timesOutInMillis").isNull()).isTrue();
            assertThat(child.at("/stack/1").asString()).contains("FiberDumpTest.nap");
        });
    }

    @Test
    void findsEveryTreeForAsLongAsItLives() {
        Fiber<?> fiber;
        try (Loop loop = Loop.start()) {
            fiber = loop.spin(() -> sleepForever());
            Runner.PARALLEL.run(() -> assertThat(FiberDump.ofAllFibers().entries())
                    .extracting(FiberDump.Entry::fiber)
                    .contains(fiber, Fiber.current().orElseThrow()));
        }
        assertThat(FiberDump.ofAllFibers().entries())
                .extracting(FiberDump.Entry::fiber)
                .doesNotContain(fiber.parent().orElseThrow());
        assertThat(JsonMapper.shared().readTree(FiberDump.of(fiber).toJson()).get("fibers"))
                .isEmpty();
    }

    @Test
    void aDumpGivesNoFiberAnExtraTurn() {
        run(() -> {
            List<String> turns = new ArrayList<>();
            for (String name : List.of("a", "b")) {
                spin(() -> until(() -> !turns.add(name)));
            }
            snooze();
            ownTree();
            snooze();
            snooze();
            assertThat(String.join("", turns)).isEqualTo("ababab");
        });
    }

    @Test
    void aLongChainNeedsNoStackAndLittleText() {
        run(() -> {
            Fiber<?> last = Fiber.current().orElseThrow();
            for (int i = 0; i < 10_000; i++) {
                last = last.spin(() -> sleepForever());
            }
            FiberDump dump = ownTree();
            assertThat(dump.entries().getLast().depth()).isEqualTo(10_000);
            assertThat(dump.toString()).contains("(10000 deep) " + last.name()).hasSizeLessThan(2_000_000);
        });
    }
}
