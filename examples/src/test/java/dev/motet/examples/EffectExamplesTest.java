package dev.motet.examples;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.testing.Jvm;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class EffectExamplesTest {
    @Test
    void loggingGoesToALoggerAndToAList() throws Exception {
        assertThat(Examples.output("Logging"))
                .anyMatch(line -> line.endsWith("adding 2 prices"))
                .endsWith("collected order 7: adding 3 prices");
    }

    @Test
    void theCounterWorksOnAScriptAndOnRealInput(@TempDir Path directory) throws Exception {
        assertThat(Examples.output("CountMatches")).containsExactly("on the script: 2 lines contain motet");
        Path input = Files.writeString(directory.resolve("input"), "ab\nb\r\nc\nb");
        assertThat(Jvm.run(Examples.command("CountMatches", "b").redirectInput(input.toFile()))
                        .output())
                .isEqualTo("3 lines contain b\n");
    }

    @Test
    void servicesAreInjectedMockedAndTraced() throws Exception {
        assertThat(Examples.output("Injection"))
                .containsExactly(
                        "to Ada: Welcome!",
                        "the mock got [Ada]",
                        "calling Users.nameOf(7)",
                        "calling Mailer.send(Ada, Welcome!)",
                        "to Ada: Welcome!");
    }

    @Test
    void thereAreNinetyTwoWaysToPlaceEightQueens() throws Exception {
        assertThat(Examples.output("Queens")).containsExactly("first: [0, 4, 7, 5, 2, 6, 1, 3]", "in all: 92");
    }

    @Test
    void aRecordedFailureHappensAgain() throws Exception {
        assertThat(Examples.output("ReplayFailure"))
                .startsWith("motet-recording 2")
                .endsWith("end", "replayed: java.lang.ArithmeticException: / by zero");
    }
}
