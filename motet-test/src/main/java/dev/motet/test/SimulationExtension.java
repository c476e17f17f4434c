package dev.motet.test;

import dev.motet.internal.Throwables;
import java.lang.reflect.Method;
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

/** What {@link SimulationTest} does. JUnit draws one invocation at a time, so the stream can end at a failure. */
final class SimulationExtension implements TestTemplateInvocationContextProvider {
    @Override
    public boolean supportsTestTemplate(ExtensionContext context) {
        return AnnotationSupport.isAnnotated(context.getTestMethod(), SimulationTest.class);
    }

    @Override
    public Stream<TestTemplateInvocationContext> provideTestTemplateInvocationContexts(ExtensionContext context) {
        SimulationTest test = AnnotationSupport.findAnnotation(context.getTestMethod(), SimulationTest.class)
                .orElseThrow();
        Simulation.withSeed(test.firstSeed()).stepLimit(test.stepLimit()); // refuses a bad limit
        Exploration exploration = new Exploration(test.firstSeed(), test.seeds(), test.stepLimit());
        AtomicBoolean failed = new AtomicBoolean();
        return LongStream.range(0, exploration.runs())
                .takeWhile(_ -> !failed.get())
                .mapToObj(run -> new Seed(exploration, run, failed));
    }

    private record Seed(Exploration exploration, long run, AtomicBoolean failed)
            implements TestTemplateInvocationContext, InvocationInterceptor, TestWatcher {
        @Override
        public String getDisplayName(int index) {
            return "seed " + exploration.seedOf(run) + (exploration.isRepeat(run) ? " again" : "");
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
            try {
                TrialRunner.carry(runner -> exploration.runOnce(run, runner, FiberExtension.asBlock(invocation)));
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
