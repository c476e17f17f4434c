package dev.motet.bench.kernel;

import dev.motet.bench.Jvms;
import java.io.IOException;
import java.io.Writer;
import java.util.List;
import java.util.function.ToLongFunction;

/**
 * A JVM that runs one kernel benchmark in short bursts, each when asked. Two of them can take turns ten times a second, and
 * so meet the same slow spells of the machine, which JMH's JVMs, running one after the other, do not.
 */
public final class KernelProcess implements AutoCloseable {
    private static final long BURST_NANOS = 100_000_000;

    public enum Work {
        PING_PONG,
        SPIN_AND_AWAIT
    }

    private final Process process;

    public KernelProcess(String classPath, Work work) throws IOException {
        List<String> heap = List.of("-Xms1g", "-Xmx1g", "-XX:+AlwaysPreTouch");
        process = new ProcessBuilder(Jvms.command(classPath, heap, KernelProcess.class, work.name()))
                .redirectError(ProcessBuilder.Redirect.INHERIT)
                .start();
    }

    /** Runs one burst, and returns its operations for each millisecond. */
    public double burst() throws IOException {
        Writer orders = process.outputWriter();
        orders.write('\n');
        orders.flush();
        String rate = process.inputReader().readLine();
        if (rate == null) {
            throw new IOException("The benchmark's JVM has ended. Its error is printed above.");
        }
        return Double.parseDouble(rate);
    }

    @Override
    public void close() {
        process.destroyForcibly().onExit().join();
    }

    public static void main(String[] args) throws IOException {
        ToLongFunction<KernelBenchmarks> batch = switch (Work.valueOf(args[0])) {
            case PING_PONG -> KernelBenchmarks::pingPongMotet;
            case SPIN_AND_AWAIT -> KernelBenchmarks::spinAwaitMotet;
        };
        KernelBenchmarks benchmarks = new KernelBenchmarks();
        while (System.in.read() >= 0) {
            long start = System.nanoTime();
            long operations = 0;
            long elapsed;
            do {
                operations += batch.applyAsLong(benchmarks); // each operation adds 1 to a batch's sum
                elapsed = System.nanoTime() - start;
            } while (elapsed < BURST_NANOS);
            System.out.println(operations * 1e6 / elapsed);
        }
    }
}
