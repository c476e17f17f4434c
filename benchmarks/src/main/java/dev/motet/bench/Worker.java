package dev.motet.bench;

import java.io.IOException;
import java.util.List;

/** A program in a JVM of its own, which works for as long as it is told to, again and again, and says how much it did. */
public final class Worker implements AutoCloseable {
    private static final int SLICE_MILLIS = 1000;

    @FunctionalInterface
    public interface Work {
        /** Returns the number of operations. */
        long run(long millis) throws Exception;
    }

    private final Process process;

    /** Returns once {@code main} has called {@link #obey}. */
    public Worker(int core, List<String> flags, Class<?> main, String... args) throws IOException {
        process = new ProcessBuilder(ServerProcess.onCore(core, Jvms.command(flags, main, args)))
                .redirectError(ProcessBuilder.Redirect.INHERIT)
                .start();
        answer();
    }

    /** What a worker's main method does last. */
    public static void obey(Work work) throws Exception {
        System.out.println(0);
        for (String line; (line = IO.readln()) != null; ) {
            System.out.println(work.run(Long.parseLong(line)));
        }
        System.exit(0);
    }

    public long run(long millis) throws IOException {
        process.outputWriter().append(millis + "\n").flush();
        return answer();
    }

    public Contest.Slice slice() throws IOException {
        long start = System.nanoTime();
        long count = run(SLICE_MILLIS);
        return new Contest.Slice((double) count, count * 1e9 / (System.nanoTime() - start), Double.NaN);
    }

    private long answer() throws IOException {
        String line = process.inputReader().readLine();
        if (line == null) {
            throw new IOException("A worker has failed");
        }
        return Long.parseLong(line);
    }

    public ProcessHandle handle() {
        return process.toHandle();
    }

    @Override
    public void close() {
        process.destroyForcibly().onExit().join();
    }
}
