package dev.motet.fiber;

import static dev.motet.fiber.Fibers.run;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.testing.Jvm;
import dev.motet.testing.Runner;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Every way to hand work on, against each kind of context. */
class FiberContextTest {
    private static List<String> printed;

    @BeforeAll
    static void runTheMatrix(@TempDir Path services) throws Exception {
        nameService(services, ContextMatrix.Library.class.getName());
        Jvm.Result result = Jvm.run(ContextMatrix.class, Jvm.OPENS, "-Dservices=" + services);
        assertThat(result.exitCode()).as(result.output()).isZero();
        printed = result.output().lines().toList();
    }

    private static void nameService(Path directory, String className) throws IOException {
        Path folder = Files.createDirectories(directory.resolve("META-INF/services"));
        Files.writeString(folder.resolve(ContextCarrier.class.getName()), className);
    }

    static Stream<String> ways() {
        return Stream.of(Runner.values())
                .flatMap(runner -> ContextMatrix.ways().keySet().stream().map(way -> runner + " " + way));
    }

    /** A thread-local, a scoped value, a carrier, a service's, the class loader; and a thread-local that is not carried. */
    @ParameterizedTest
    @MethodSource("ways")
    void workSeesWhatIsCarriedAndNothingElse(String way) {
        assertThat(printed).contains(way + ": mine,mine,mine,mine,mine,null");
    }

    @Test
    void aPoolsThreadKeepsNothingThatWasCarriedToIt() {
        assertThat(printed).contains("the pool's next block: null,null,null,null,program,null");
    }

    @Test
    void whatWorkSetsOrInitialisesStaysItsOwn() {
        assertThat(printed).contains("after a block in place: outer", "an initial value: new");
    }

    @Test
    void aCarrierThatDropsTheWorkIsRefused() {
        assertThat(printed).last().asString().contains("did not run its work exactly once");
    }

    @Test
    void theClassLoaderFollowsWithNothingRegistered() throws IOException {
        Thread thread = Thread.currentThread();
        ClassLoader usual = thread.getContextClassLoader();
        try (URLClassLoader own = new URLClassLoader(new URL[0], usual)) {
            thread.setContextClassLoader(own);
            assertThat(ThreadPool.shared().run(() -> Thread.currentThread().getContextClassLoader()))
                    .isSameAs(own);
        } finally {
            thread.setContextClassLoader(usual);
        }
    }

    @Test
    void aServiceThatCannotBeLoadedIsNamed(@TempDir Path services) throws IOException {
        nameService(services, "com.example.Missing");
        Thread thread = Thread.currentThread();
        ClassLoader usual = thread.getContextClassLoader();
        try (URLClassLoader own = new URLClassLoader(new URL[] {services.toUri().toURL()}, usual)) {
            thread.setContextClassLoader(own);
            assertThatThrownBy(() -> run(() -> {}))
                    .isInstanceOf(IllegalStateException.class)
                    .hasMessageContainingAll("com.example.Missing", "class path");
        } finally {
            thread.setContextClassLoader(usual);
        }
    }
}
