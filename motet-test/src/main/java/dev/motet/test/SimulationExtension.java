package dev.motet.test;

import dev.motet.internal.Throwables;
import dev.motet.test.agent.Agent;
import dev.motet.test.report.TestName;
import java.lang.reflect.Method;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.extension.Extension;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.InvocationInterceptor;
import org.junit.jupiter.api.extension.ReflectiveInvocationContext;
import org.junit.jupiter.api.extension.TestTemplateInvocationContext;
import org.junit.jupiter.api.extension.TestTemplateInvocationContextProvider;
import org.junit.jupiter.api.extension.TestWatcher;
import org.junit.platform.commons.support.AnnotationSupport;
import org.opentest4j.TestAbortedException;

/**
 * The JUnit extension behind {@link SimulationTest}. JUnit draws one invocation at a time, so the stream can end at a failure.
 */
final class SimulationExtension implements TestTemplateInvocationContextProvider {
    @Override
    public boolean supportsTestTemplate(ExtensionContext context) {
        return AnnotationSupport.isAnnotated(context.getTestMethod(), SimulationTest.class);
    }

    @Override
    public Stream<TestTemplateInvocationContext> provideTestTemplateInvocationContexts(ExtensionContext context) {
        SimulationTest test = AnnotationSupport.findAnnotation(context.getTestMethod(), SimulationTest.class)
                .orElseThrow();
        Settings settings = settingsOf(test);
        TestName name = new TestName(
                context.getRequiredTestClass().getName(),
                context.getRequiredTestMethod().getName());
        Exploration exploration = new Exploration(test.firstSeed(), test.seeds(), settings, name);
        AtomicBoolean failed = new AtomicBoolean();
        return LongStream.range(0, exploration.runs())
                .takeWhile(_ -> !failed.get())
                .mapToObj(run -> new Seed(exploration, settings, run, failed));
    }

    private static Settings settingsOf(SimulationTest test) {
        Faults faults = Faults.of(test.faults()).lasting(Duration.ofSeconds(test.faultSeconds()));
        Simulation simulation = Simulation.withSeed(test.firstSeed())
                .stepLimit(test.stepLimit())
                .faults(test.calmForMajority() ? faults.calmForMajority() : faults)
                .mustReach(test.mustReach());
        simulation = test.isolated() ? simulation.isolated() : simulation;
        return (test.requireAgent() ? simulation.requireAgent() : simulation).settings;
    }

    private record Seed(Exploration exploration, Settings settings, long run, AtomicBoolean failed)
            implements TestTemplateInvocationContext, InvocationInterceptor, TestWatcher {
        @Override
        public String getDisplayName(int index) {
            return "seed " + exploration.recipeOf(run) + (exploration.isRerun(run) ? " again" : "");
        }

        @Override
        public List<Extension> getAdditionalExtensions() {
            return List.of(this);
        }

        @Override
        public void interceptTestTemplateMethod(
                Invocation<@Nullable Void> invocation,
                ReflectiveInvocationContext<Method> method,
                ExtensionContext context) {
            TestMethod again = new TestMethod(
                    method.getExecutable(),
                    method.getArguments(),
                    context.getRequiredTestInstances().getAllInstances());
            boolean replays = (Agent.isInstalled() || !settings.faults.kinds().isEmpty()) && again.isPlayable();
            if (settings.isolated) {
                if (!replays) {
                    throw new IllegalStateException("An isolated test runs on an instance that Motet makes. Take the"
                            + " parameters off its class's constructor and its @BeforeEach and @AfterEach methods.");
                }
                invocation.skip();
            }
            try {
                Scenario first = settings.isolated ? again : Scenario.of(FiberExtension.asBlock(invocation));
                exploration.exploreRun(run, first, replays ? again : null);
            } catch (SimulationFailure failure) {
                throw Throwables.rethrow(
                        failure.getCause() instanceof TestAbortedException assumption ? assumption : failure);
            }
        }

        @Override
        public void testFailed(ExtensionContext context, @Nullable Throwable cause) {
            failed.set(true);
        }
    }
}
