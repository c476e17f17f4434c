package dev.motet.sync;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.testing.Jvm;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Runs {@link Models} in JVMs of their own, because Lincheck rewrites the classes that other tests' threads run. */
class ModelTest {
    @ParameterizedTest
    @ValueSource(
            strings = {
                "exactlyOneOfWakingAndCancellingWins triesAndSelectsAreAtomic",
                "twoSelectsThatCrossAgreeOnOneExchange aMutexExcludesAndLosesNoWakeUp aSignalThatRacesWithTheWaitIsTakenOnce"
            })
    void noInterleavingExploredBreaksAModel(String models) throws Exception {
        ProcessBuilder command = Jvm.command(
                Models.class, "-XX:+EnableDynamicAgentLoading", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC");
        command.command().addAll(List.of(models.split(" ")));
        Jvm.Result result = Jvm.run(command);
        assertThat(result.exitCode()).as(result.output()).isZero();
    }
}
