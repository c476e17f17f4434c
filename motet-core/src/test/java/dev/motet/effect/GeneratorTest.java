package dev.motet.effect;

import static dev.motet.effect.Effects.handlers;
import static dev.motet.effect.Effects.perform;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.runParallel;
import static dev.motet.fiber.Fibers.sleep;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.testing.Logs;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Queue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class GeneratorTest {
    record Ask() implements Effect<String> {}

    @Test
    void isLazyCarriesNullsAndEnds() {
        List<String> trace = new ArrayList<>();
        Generator<String> generator = Generator.of(out -> {
            trace.add("started");
            out.emit(null);
            out.emit("b");
        });
        assertThat(trace).isEmpty();
        assertThat(generator.hasNext()).isTrue();
        assertThat(generator.stream().toList()).containsExactly(null, "b");
        assertThatThrownBy(generator::next).isInstanceOf(NoSuchElementException.class);
    }

    @Test
    void closingTheStreamUnwindsTheBodyAndOneNeverStartedNeverRuns() {
        AtomicInteger unwound = new AtomicInteger();
        Generator.Body<Integer> squares = out -> {
            try {
                for (int n = 1; ; n++) {
                    out.emit(n * n);
                }
            } finally {
                unwound.incrementAndGet();
            }
        };
        try (Stream<Integer> stream = Generator.of(squares).stream()) {
            assertThat(stream.limit(3).toList()).containsExactly(1, 4, 9);
        }
        Generator<Integer> unused = Generator.of(squares);
        unused.close();
        assertThat(unused.hasNext()).isFalse();
        assertThat(unwound).hasValue(1);
    }

    @Test
    void theBodyRunsUnderTheHandlersOfEachConsumer() {
        try (Generator<String> generator = Generator.of(out -> handlers().run(() -> {
            while (true) {
                out.emit(perform(new Ask()));
            }
        }))) {
            assertThat(handlers().on(Ask.class, ask -> "a").run(generator::next))
                    .isEqualTo("a");
            assertThat(handlers().on(Ask.class, ask -> "b").run(generator::next))
                    .isEqualTo("b");
            assertThatThrownBy(generator::next).isInstanceOf(UnhandledEffectException.class);
        }
    }

    private static void dropGenerators(int count, Queue<Thread> threads, AtomicInteger unwound) {
        for (int i = 0; i < count; i++) {
            threads.add(Generator.<Thread>of(out -> {
                        try {
                            out.emit(Thread.currentThread());
                        } finally {
                            unwound.incrementAndGet();
                        }
                    })
                    .next());
        }
    }

    @Test
    void aHundredThousandDroppedGeneratorsLeaveNoThreadBehind() throws InterruptedException {
        Queue<Thread> threads = new ArrayDeque<>();
        AtomicInteger unwound = new AtomicInteger();
        run(() -> dropGenerators(99_000, threads, unwound));
        runParallel(() -> dropGenerators(900, threads, unwound));
        dropGenerators(100, threads, unwound);
        for (Thread thread : threads) {
            while (!thread.join(ofMillis(200))) {
                System.gc();
            }
        }
        assertThat(unwound).hasValue(100_000);
    }

    @Test
    void anErrorFromUnwindingADroppedGeneratorIsLogged() {
        try (Logs logs = new Logs()) {
            Generator.<String>of(out -> {
                        try (AutoCloseable resource = () -> {
                            throw new IOException("close failed");
                        }) {
                            out.emit("");
                        }
                    })
                    .next();
            while (logs.messages().isEmpty()) {
                System.gc();
                sleep(ofMillis(20));
            }
            assertThat(logs.messages()).singleElement().asString().contains("dropped without close()");
        }
    }
}
