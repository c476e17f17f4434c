package dev.motet.effect;

import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.sleepForever;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.effect.standard.Console;
import dev.motet.fiber.CancelScope;
import dev.motet.testing.Jvm;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import org.junit.jupiter.api.Test;

/** After a timeout or a failure, a sequence goes on or throws. It never says that it has ended. */
class CutShortTest {
    @OnBothRuntimes
    void aGeneratorThatATimeoutUnwoundThrowsUntilItIsClosed(Runner runner) {
        runner.run(() -> {
            CancelScope limit = CancelScope.create();
            Generator<Integer> slow = Generator.of(out -> {
                limit.reset(ofMillis(1));
                sleepForever();
            });
            assertThat(limit.run(false, slow::hasNext)).isFalse();
            assertThatIllegalStateException().isThrownBy(slow::hasNext).withMessageContaining("spinProducer");
            assertThatIllegalStateException().isThrownBy(() -> slow.stream().toList());
            slow.close();
            assertThat(slow.hasNext()).isFalse();
        });
    }

    @Test
    void oneThatTheTimeoutNeverReachedGoesOn() {
        Generator<Integer> quick = Generator.of(out -> out.emit(1));
        assertThat(moveOnAfter(ofMillis(0), () -> quick.next())).isEmpty();
        assertThat(quick.stream()).containsExactly(1);
    }

    @Test
    void oneThatFailedInPlaceThrowsToo() {
        Generator<Integer> failing = Generator.inPlace(out -> out.emit(Integer.parseInt("x")));
        assertThatThrownBy(() -> failing.forEachRemaining(_ -> {})).isInstanceOf(NumberFormatException.class);
        assertThatIllegalStateException().isThrownBy(failing::hasNext).withCauseInstanceOf(NumberFormatException.class);
    }

    @Test
    void aSearchTakesUpThePathThatWasCancelled() {
        Iterator<Integer> solutions = Search.all(search -> search.choose(0, 3)).iterator();
        List<Integer> found = new ArrayList<>(List.of(solutions.next()));
        assertThat(moveOnAfter(ofMillis(0), () -> solutions.hasNext())).isEmpty();
        solutions.forEachRemaining(found::add);
        assertThat(found).containsExactly(0, 1, 2);
    }

    @Test
    void aConsoleThatCannotBeReadKeepsFailing() throws Exception {
        assertThat(Jvm.run(BrokenInput.class).output().lines()).containsExactly("failed", "failed");
    }

    static final class BrokenInput {
        public static void main(String[] arguments) {
            System.setIn(new InputStream() {
                @Override
                public int read() throws IOException {
                    throw new IOException("Input/output error");
                }

                @Override
                public int read(byte[] bytes, int offset, int length) throws IOException {
                    return read();
                }
            });
            for (int i = 0; i < 2; i++) {
                try {
                    System.out.println(Console.system().run(Console::readLine));
                } catch (EffectFailedException e) {
                    System.out.println("failed");
                }
            }
        }
    }
}
