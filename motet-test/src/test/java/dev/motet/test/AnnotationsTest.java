package dev.motet.test;

import static dev.motet.fiber.Fibers.nanoTime;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofDays;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.fail;

import dev.motet.fiber.Fiber;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledIf;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.platform.engine.discovery.DiscoverySelectors;
import org.junit.platform.launcher.core.LauncherDiscoveryRequestBuilder;
import org.junit.platform.launcher.core.LauncherFactory;
import org.junit.platform.launcher.listeners.SummaryGeneratingListener;
import org.junit.platform.launcher.listeners.TestExecutionSummary;
import org.junit.platform.launcher.listeners.TestExecutionSummary.Failure;

class AnnotationsTest {
    private int runsOfThisInstance;

    @FiberTest
    void aFiberTestIsAMainFiber() {
        assertEquals("main", Fiber.current().orElseThrow().name());
        assertEquals(3, (int) spin(() -> 3).await());
    }

    @SimulationTest(seeds = 5)
    void eachSeedHasANewInstanceAndClock() {
        sleep(ofDays(30));
        assertEquals(ofDays(30).toNanos(), nanoTime());
        assertEquals(1, ++runsOfThisInstance);
    }

    /** Tests that are meant to fail, and so run only under {@link #launch}. */
    @EnabledIf("isLaunched")
    static class Samples {
        static int runs;

        static boolean isLaunched(ExtensionContext context) {
            return context.getConfigurationParameter("samples").isPresent();
        }

        @SimulationTest(seeds = 50, firstSeed = 10)
        void failsTheThirdTime() {
            assertNotEquals(3, ++runs);
        }

        @SimulationTest(seeds = 2)
        void assumesWrongly() {
            Assumptions.abort("not today");
        }

        @SimulationTest(stepLimit = 10)
        void neverEnds() {
            while (true) {
                snooze();
            }
        }

        @SimulationTest(stepLimit = Long.MAX_VALUE)
        @Timeout(value = 100, unit = TimeUnit.MILLISECONDS)
        void hasNoStepLimit() {
            neverEnds();
        }

        @FiberTest
        @Timeout(value = 100, unit = TimeUnit.MILLISECONDS)
        void sleepsForever() {
            sleepForever();
        }

        @FiberTest
        void hasAChildThatFails() {
            spin(() -> fail("the child"));
            sleepForever();
        }
    }

    private static TestExecutionSummary launch(String method) {
        SummaryGeneratingListener listener = new SummaryGeneratingListener();
        LauncherFactory.create()
                .execute(
                        LauncherDiscoveryRequestBuilder.request()
                                .selectors(DiscoverySelectors.selectMethod(Samples.class, method))
                                .configurationParameter("samples", "on")
                                .build(),
                        listener);
        return listener.getSummary();
    }

    @Test
    void seedsStopAtTheFirstFailure() {
        Samples.runs = 0;
        TestExecutionSummary summary = launch("failsTheThirdTime");
        assertEquals(3, summary.getTestsStartedCount());
        assertEquals(
                "seed 12", summary.getFailures().getFirst().getTestIdentifier().getDisplayName());
        assertThat(summary.getFailures().getFirst().getException()).hasMessageContaining("-Dmotet.seed=12");
    }

    @Test
    void aFailedAssumptionIsNoFailure() {
        TestExecutionSummary summary = launch("assumesWrongly");
        assertEquals(0, summary.getTotalFailureCount());
        assertEquals(3, summary.getTestsAbortedCount());
    }

    @Test
    void theStepLimitCanBeSet() {
        assertThat(launch("neverEnds").getFailures().getFirst().getException()).hasMessageContaining("10 steps");
    }

    @Test
    void theTimeoutOfJUnitEndsEitherKind() {
        for (String method : List.of("hasNoStepLimit", "sleepsForever")) {
            assertThat(launch(method).getFailures())
                    .singleElement()
                    .extracting(Failure::getException)
                    .isInstanceOf(TimeoutException.class);
        }
    }

    @Test
    void aChildsFailureFailsAFiberTest() {
        assertThat(launch("hasAChildThatFails").getFailures().getFirst().getException())
                .hasMessage("the child");
    }
}
