package dev.motet.interop.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.test.Faults;
import dev.motet.test.Host;
import dev.motet.test.SimulatedNetwork;
import dev.motet.test.Simulation;
import dev.motet.test.SimulationFailure;
import dev.motet.test.SimulationTest;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.platform.engine.discovery.DiscoverySelectors;
import org.junit.platform.launcher.core.LauncherDiscoveryRequestBuilder;
import org.junit.platform.launcher.core.LauncherFactory;
import org.junit.platform.launcher.listeners.SummaryGeneratingListener;

class AnnotatedTest {
    /** Surefire leaves nested classes out, so this one runs only from the test below. */
    static class Sample {
        private List<String> starts;

        @BeforeEach
        void begin() {
            starts = new ArrayList<>();
        }

        @SimulationTest(faults = Faults.Kind.ALL, faultSeconds = 2, requireAgent = true)
        void startsOnce() {
            SimulatedNetwork.current().start("once", () -> starts.add("once"));
            SimulatedNetwork.current().awaitCalm();
            assertThat(starts).hasSizeLessThan(2);
        }
    }

    @Test
    void aSeedThatFailsIsShrunk() {
        SummaryGeneratingListener listener = new SummaryGeneratingListener();
        LauncherFactory.create()
                .execute(
                        LauncherDiscoveryRequestBuilder.request()
                                .selectors(DiscoverySelectors.selectClass(Sample.class))
                                .build(),
                        listener);
        assertThat(listener.getSummary().getFailures()).hasSize(1);
        SimulationFailure failure = (SimulationFailure)
                listener.getSummary().getFailures().getFirst().getException();
        assertThat(failure.faults()).singleElement().asString().contains("once crashes");
        assertThat(failure.getMessage()).contains("It repeats alone", "-Dtest='AnnotatedTest$Sample#startsOnce'");
    }

    @SimulationTest(seeds = 30, faults = Faults.Kind.CRASH, calmForMajority = true, mustReach = "a minority is down")
    void onlyAMajorityBecomesCalm() {
        SimulatedNetwork network = SimulatedNetwork.current();
        List<Host> hosts = Stream.of("a", "b", "c")
                .map(name -> network.start(name, () -> {}))
                .toList();
        assertThat(network.awaitCalm()).hasSize(2).allMatch(Host::isUp);
        if (!hosts.stream().allMatch(Host::isUp)) {
            Simulation.reached("a minority is down");
        }
    }
}
