package dev.motet.examples;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.test.Simulation;
import dev.motet.testing.Jvm;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Timeout(120)
class ReplicatedLogTest {
    static String explore(String bug, int seeds) throws Exception {
        ProcessBuilder command = Examples.command("replicatedlog.FindBugs", bug, Integer.toString(seeds));
        Path agent = Path.of(Simulation.class
                .getProtectionDomain()
                .getCodeSource()
                .getLocation()
                .toURI());
        command.command().addAll(1, List.of("-javaagent:" + agent, "-XX:TieredStopAtLevel=1"));
        Jvm.Result result = Jvm.run(command);
        assertThat(result.exitCode()).as(result.output()).isZero();
        return result.output();
    }

    @ParameterizedTest
    @CsvSource({
        "STALE_READ, a read lacks the acknowledged values",
        "ACK_BEFORE_FSYNC, a read lacks the acknowledged values",
        "DOUBLE_VOTE, no term has two leaders"
    })
    void eachBugIsFoundAndShrunkToThreeFaultsOrFewer(String bug, String symptom) throws Exception {
        assertThat(explore(bug, 1000))
                .contains(symptom, "It repeats alone", "(Replica.java:")
                .containsPattern("shrunk from \\d+ faults? to [123]\\b");
    }

    @Test
    void theCorrectOnePasses() throws Exception {
        assertThat(explore("NONE", 200)).contains("It passes 200 seeds.");
    }
}
