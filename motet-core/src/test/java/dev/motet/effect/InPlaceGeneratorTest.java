package dev.motet.effect;

import static dev.motet.effect.Effects.handlers;
import static dev.motet.effect.Effects.perform;
import static dev.motet.fiber.Fibers.cancelAfter;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.fiber.CancelScope;
import dev.motet.fiber.FiberFailedException;
import dev.motet.fiber.TimedOutException;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class InPlaceGeneratorTest {
    record Ask() implements Effect<String> {}

    private final List<Object> trace = new ArrayList<>();

    private Generator<Integer> endless() {
        return Generator.inPlace(out -> {
            try {
                for (int n = 1; ; n++) {
                    out.emit(n);
                }
            } catch (Exception e) {
                trace.add("caught");
            } finally {
                trace.add("unwound");
            }
        });
    }

    @Test
    void runsOnTheConsumersThreadOnlyIfAskedToAndConsumedWhole() {
        Generator.Body<Thread> body = out -> {
            out.emit(Thread.currentThread());
            out.emit(Thread.currentThread());
        };
        Thread own = Thread.currentThread();
        Generator<Thread> whole = Generator.inPlace(body);
        assertThat(whole.stream().toList()).containsExactly(own, own);
        assertThat(whole.hasNext()).isFalse();
        assertThat(Generator.of(body).stream().toList()).hasSize(2).doesNotContain(own);
        Generator<Thread> begun = Generator.inPlace(body);
        assertThat(begun.next()).isNotSameAs(own);
        assertThat(begun.stream().toList()).hasSize(1).doesNotContain(own);
    }

    @Test
    void aStreamThatStopsEarlyStaysLazy() {
        try (Stream<Integer> numbers = endless().stream()) {
            assertThat(numbers.limit(3).toList()).containsExactly(1, 2, 3);
        }
        assertThat(trace).containsExactly("unwound");
    }

    @Test
    void theBodyCannotCatchWhatTheConsumerThrows() {
        RuntimeException error = new IllegalStateException("full");
        assertThatThrownBy(() -> endless().forEachRemaining(n -> {
                    throw error;
                }))
                .isSameAs(error);
        assertThat(trace).containsExactly("unwound");
    }

    @Test
    void aBodyThatSwallowsTheSignalFeedsNoMoreAndLosesNoError() {
        IOException ofBody = new IOException("late");
        Generator<Integer> stubborn = Generator.inPlace(out -> {
            for (int n = 1; n <= 3; n++) {
                try {
                    out.emit(n);
                } catch (Throwable swallowed) {
                    trace.add("swallowed");
                }
            }
            throw ofBody;
        });
        assertThatThrownBy(() -> stubborn.forEachRemaining(n -> {
                    trace.add(n);
                    throw new IllegalStateException("full");
                }))
                .hasMessage("full")
                .hasSuppressedException(ofBody);
        assertThat(trace).containsExactly(1, "swallowed", "swallowed", "swallowed");
    }

    @Test
    void aCheckedErrorOfTheBodyIsWrappedAsInAStep() {
        IOException error = new IOException("gone");
        Generator<Integer> failing = Generator.inPlace(out -> {
            throw error;
        });
        assertThatThrownBy(() -> failing.forEachRemaining(trace::add))
                .isInstanceOf(FiberFailedException.class)
                .hasCause(error);
    }

    @Test
    void theConsumerKeepsItsOwnHandlers() {
        Generator<String> asking = Generator.inPlace(
                out -> handlers().on(Ask.class, ask -> "body's").run(() -> {
                    out.emit(perform(new Ask()));
                    out.emit(perform(new Ask()));
                }));
        handlers()
                .on(Ask.class, ask -> "consumer's")
                .run(() -> asking.forEachRemaining(item -> trace.addAll(List.of(item, perform(new Ask())))));
        assertThat(trace).containsExactly("body's", "consumer's", "body's", "consumer's");
    }

    @Test
    void closingOrCancellingStopsItAtTheNextItem() {
        Generator<Integer> closed = endless();
        closed.forEachRemaining(n -> {
            trace.add(n);
            closed.close();
        });
        CancelScope scope = CancelScope.after(Duration.ofMinutes(1));
        boolean finished = scope.run(() -> endless().forEachRemaining(n -> {
            trace.add(n);
            scope.cancel();
        }));
        assertThat(finished).isFalse();
        assertThat(trace).containsExactly(1, "unwound", 1, "unwound");
    }

    @Test
    void anEndlessOneLetsItsLoopFireATimeout() {
        assertThatThrownBy(() ->
                        run(() -> cancelAfter(ofMillis(1), () -> endless().forEachRemaining(n -> {}))))
                .isInstanceOf(TimedOutException.class);
    }

    @Test
    void onlyTheRunningBodyMayEmit() {
        AtomicReference<Generator.Emitter<Integer>> kept = new AtomicReference<>();
        Generator<Integer> delegating = Generator.inPlace(out -> {
            kept.set(out);
            spin(() -> out.emit(1)).await();
        });
        assertThatThrownBy(() -> run(() -> delegating.forEachRemaining(trace::add)))
                .hasMessageContaining("outside the generator's body");
        assertThatThrownBy(() -> kept.get().emit(2)).hasMessageContaining("outside the generator's body");
        assertThat(trace).isEmpty();
    }
}
