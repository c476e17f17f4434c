package dev.motet.io.internal.netty;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/** Other tests run on each transport that is available, so they would still pass if one dropped out. */
@EnabledOnOs(
        value = OS.LINUX,
        architectures = {"amd64", "aarch64"})
class TransportMatrixTest {
    private static final long IO_URING_SETUP = 425;
    private static final int EFAULT = 14;

    @Test
    void epollIsTested() {
        assertThat(Transport.available()).contains(Transport.EPOLL, Transport.NIO);
    }

    @Test
    void ioUringIsTestedWhereTheKernelAllowsIt() throws Throwable {
        assumeTrue(Integer.parseInt(System.getProperty("os.version").replaceFirst("\\D.*", "")) >= 6
                && kernelAllowsRings());
        assertThat(Transport.available()).contains(Transport.IO_URING);
    }

    /** Asks for a ring with null parameters. Only a kernel that would grant one gets as far as to look at them. */
    @SuppressWarnings("restricted")
    private static boolean kernelAllowsRings() throws Throwable {
        Linker linker = Linker.nativeLinker();
        try (Arena arena = Arena.ofConfined()) {
            MemorySegment errno = arena.allocate(Linker.Option.captureStateLayout());
            linker.downcallHandle(
                            linker.defaultLookup().findOrThrow("syscall"),
                            FunctionDescriptor.ofVoid(JAVA_LONG, JAVA_LONG, JAVA_LONG),
                            Linker.Option.captureCallState("errno"),
                            Linker.Option.firstVariadicArg(1))
                    .invokeExact(errno, IO_URING_SETUP, 1L, 0L);
            return errno.get(JAVA_INT, 0) == EFAULT;
        }
    }
}
