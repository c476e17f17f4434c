package dev.motet.fiber;

import static dev.motet.fiber.Bodies.idle;
import static dev.motet.fiber.Bodies.throwing;
import static dev.motet.fiber.Fibers.cancelAfter;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.shield;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ZERO;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.testing.Jvm;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class StackTracesTest {
    @AfterEach
    void restoreSwitches() {
        StackTraces.showSpinSites(false);
        StackTraces.showMotetFrames(false);
    }

    /** The names of fibers, and of methods other than lambdas, up to the call of {@code run}. */
    private static List<String> outline(Throwable error) {
        return Stream.of(error.getStackTrace())
                .map(frame ->
                        frame.getClassName().equals("--- in") ? "[" + frame.getFileName() + "]" : frame.getMethodName())
                .takeWhile(name -> !name.equals("run") && !name.equals("runParallel"))
                .filter(name -> !name.startsWith("lambda$"))
                .toList();
    }

    private static void explode() {
        throw new IllegalStateException("boom");
    }

    private static void spinInner() {
        spin("inner", () -> shield(() -> explode()));
    }

    private static void spinOuter() {
        spin("outer", () -> scope(() -> spinInner()));
    }

    @OnBothRuntimes
    void anErrorShowsItsOwnFramesAndThenEachFiberThatItEnded(Runner runner) {
        Throwable error = catchThrowable(() -> runner.run(() -> scope(() -> spinOuter())));
        assertThat(outline(error)).containsExactly("explode", "[inner]", "[outer]", "[main]");
        assertThat(error).hasNoSuppressedExceptions().hasStackTraceContaining("at --- in.fiber(inner)");
    }

    @OnBothRuntimes
    void oneSwitchAddsWhereEachWasSpun(Runner runner) {
        StackTraces.showSpinSites(true);
        assertThat(outline(catchThrowable(() -> runner.run(() -> scope(() -> spinOuter())))))
                .startsWith("explode", "[inner]", "spin", "spinInner", "[outer]", "spin", "spinOuter", "[main]");
    }

    @Test
    void theOtherKeepsMotetsFrames() {
        StackTraces.showMotetFrames(true);
        assertThat(catchThrowable(() -> run(() -> scope(() -> spinOuter()))).getStackTrace())
                .extracting(StackTraceElement::getMethodName)
                .containsSubsequence("explode", "shield", "fiber");
    }

    @Test
    void theMotetMethodThatThrewStays() {
        assertThat(outline(catchThrowable(() -> run(() -> cancelAfter(ZERO, idle())))))
                .containsExactly("cancelAfter", "[main]");
    }

    @Test
    void aCheckedErrorShowsItsFiberAndItsWrapperTheRest() {
        Throwable error = catchThrowable(() -> run(() -> spin("reader", () -> {
                    throw new IOException();
                })
                .await()));
        assertThat(outline(error)).containsExactly("await", "[main]");
        assertThat(outline(error.getCause())).containsExactly("[reader]");
    }

    private static void descend(int depth) {
        if (depth == 0) {
            explode();
        }
        spin("depth " + depth, () -> descend(depth - 1)).await();
    }

    @Test
    void aDeepTreeShowsTheFibersNearestTheError() {
        assertThat(outline(catchThrowable(() -> run(() -> descend(200)))))
                .hasSize(2 + 32 + 1)
                .startsWith("explode", "descend", "[depth 1]")
                .endsWith("[depth 32]", "[more, not shown]");
    }

    @OnBothRuntimes
    void anExceptionThatIsThrownOverAndOverStopsGrowing(Runner runner) {
        IllegalStateException shared = new IllegalStateException();
        int own = shared.getStackTrace().length;
        assertThatThrownBy(() -> runner.run(() -> IntStream.range(0, 1000).forEach(_ -> spin(throwing(shared)))))
                .isSameAs(shared);
        assertThat(shared.getStackTrace()).hasSizeLessThanOrEqualTo(2 * own + 40);
        assertThat(shared).hasNoSuppressedExceptions();
    }

    @Test
    void anErrorThatEndsASingleFileProgramIsPrintedWithItsFibersAndTheCallerOfRun(@TempDir Path directory)
            throws Exception {
        Path program = Files.writeString(directory.resolve("Program.java"), """
                import static dev.motet.fiber.Fibers.*;

                void main() {
                    run(() -> spin("worker", () -> { throw new java.io.IOException("boom"); }).await());
                }
                """);
        ProcessBuilder command = Jvm.command(getClass(), Jvm.OPENS, "-XX:TieredStopAtLevel=1");
        command.command().set(command.command().size() - 1, program.toString());
        assertThat(Jvm.run(command).output())
                .containsSubsequence(
                        "FiberFailedException",
                        "fiber(main)",
                        "Program.main(",
                        "Caused by: java.io.IOException: boom",
                        "fiber(worker)");
    }

    @Test
    void aNameCannotForgeALine() {
        assertThat(outline(catchThrowable(
                        () -> run(() -> spin("a\nb", () -> explode()).await()))))
                .contains("[a?b]");
    }
}
