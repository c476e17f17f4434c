package dev.motet.interop.simulation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;

import dev.motet.test.Simulation;
import dev.motet.testing.Jvm;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import org.jacoco.agent.rt.RT;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.mockito.Mockito;

class AgentTest {
    private static final Map<Object, String> FILLED_OUTSIDE = new HashMap<>();

    @Test
    void outsideASimulationNothingIsSimulated(@TempDir Path folder) throws Exception {
        assertThat(Instant.now())
                .isBetween(Instant.parse("2025-01-01T00:00:00Z"), Instant.now().plusSeconds(1));
        assertEquals(
                System.currentTimeMillis() / 1e3,
                Files.getLastModifiedTime(folder).toMillis() / 1e3,
                120);
        CompletableFuture<String> name = new CompletableFuture<>();
        Thread.ofPlatform()
                .name("real")
                .start(() -> name.complete(Thread.currentThread().toString()));
        assertThat(name.get()).startsWith("Thread[").contains("real");
        assertEquals(0, new ProcessBuilder("true").start().waitFor());
        Random unseeded = new Random();
        long inside = Simulation.withSeed(1).run(() -> unseeded.nextLong());
        assertEquals(inside, Simulation.withSeed(1).run(() -> unseeded.nextLong()));
        assertNotEquals(inside, unseeded.nextLong());
    }

    @Test
    void aHashTableCanBeReadOnBothSidesOfTheBoundary() {
        Object outer = new Object();
        FILLED_OUTSIDE.put(outer, "outer");
        Object inner = Simulation.withSeed(1).run(() -> {
            assertEquals("outer", FILLED_OUTSIDE.get(outer));
            Object made = new Object();
            FILLED_OUTSIDE.put(made, "inner");
            return made;
        });
        assertEquals("inner", FILLED_OUTSIDE.get(inner));
    }

    /** Mocks a final class, in a JVM that also measures coverage. */
    @SuppressWarnings("DirectInvocationOnMock")
    static final class Mocked {
        long price() {
            return System.nanoTime();
        }

        public static void main(String[] arguments) throws Exception {
            Simulation.withSeed(1).requireAgent().explore(20, () -> {
                Mocked mock = Mockito.mock(Mocked.class);
                Mocked spy = Mockito.spy(new Mocked());
                Mockito.when(mock.price()).thenReturn(7L);
                ThreadIdioms.together(mock::price, () -> Thread.sleep(60_000));
                assertEquals(List.of(7L, 60_000_000_000L), List.of(mock.price(), spy.price()));
                Mockito.verify(mock, Mockito.times(2)).price();
            });
        }
    }

    @Test
    void itWorksBesideJaCoCoAndMockito(@TempDir Path folder) throws Exception {
        Path coverage = folder.resolve("jacoco.exec");
        Jvm.Result result = Agents.run(
                Mocked.class,
                Agents.flagFor(RT.class) + "=includes=dev.motet.interop.*,destfile=" + coverage,
                Agents.flagFor(Mockito.class));
        assertEquals(0, result.exitCode(), result.output());
        assertThat(result.output()).doesNotContain("cannot rewrite");
        assertThat(Files.readString(coverage, StandardCharsets.ISO_8859_1)).contains("AgentTest$Mocked");
    }
}
