package dev.motet.io.process;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.fiber.CancelScope;
import dev.motet.fiber.TimedOutException;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class OutputLinesTest {
    private final List<OutputLine> lines = new ArrayList<>();

    private List<String> textOf(boolean errors) {
        return lines.stream()
                .filter(line -> line.isError() == errors)
                .map(OutputLine::text)
                .toList();
    }

    @Test
    void eachStreamsLinesComeInOrder() throws IOException {
        Exit exit = Command.shell("seq 5000; printf 'th\\303\\251\\r\\n\\nlast' >&2; exit 3")
                .forEachLine(lines::add);
        assertThat(exit.status()).isEqualTo(3);
        assertThat(textOf(false)).hasSize(5000).startsWith("1", "2").endsWith("5000");
        assertThat(textOf(true)).containsExactly("thé", "", "last");
    }

    @Test
    void aStreamThatIsRedirectedGivesNone() throws IOException {
        Command.shell("echo a; echo b >&2")
                .output(Redirect.DISCARD)
                .errors(Redirect.DISCARD)
                .forEachLine(lines::add);
        assertThat(lines).isEmpty();
    }

    @Test
    void aLongLineComesInPartsThatSplitNoCharacter() throws IOException {
        String most = "x".repeat(LineFeed.MAX_LINE_CHARS - 1);
        Command.of("cat").input(most + "😀yz\n" + most + "x\r\n").forEachLine(lines::add);
        assertThat(textOf(false)).containsExactly(most + "😀", "yz", most + "x");
    }

    @OnBothRuntimes
    void aTimeoutKeepsTheLastWords(Runner runner) {
        Command stuck = Command.shell(
                        "trap 'seq 500; printf \" giving up\" >&2; exit' TERM; printf half >&2; (echo ready; exec sleep 120) & wait")
                .grace(ofMinutes(5));
        CancelScope limit = CancelScope.create();
        assertThatThrownBy(() -> runner.run(() -> limit.runOrThrow(() -> stuck.forEachLine(line -> {
                    if (!limit.isCancelled()) {
                        limit.reset(ofMillis(1));
                        Thread.sleep(ofMinutes(5));
                    }
                    lines.add(line);
                }))))
                .isInstanceOf(TimedOutException.class);
        assertThat(textOf(false)).hasSize(501).startsWith("ready").endsWith("500");
        assertThat(textOf(true)).containsExactly("half giving up");
    }

    @Test
    void aReceiverThatThrowsEndsTheCommand() throws IOException {
        assertThatThrownBy(() -> Command.shell("echo $$; exec yes").forEachLine(line -> {
                    lines.add(line);
                    throw new IOException("enough");
                }))
                .hasMessage("enough");
        assertThat(lines).hasSize(1);
        assertThat(SubprocessTest.isRunning(lines.getFirst().text())).isFalse();
    }
}
