package dev.motet.io.process;

import dev.motet.fiber.Futures;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** The platform threads that read and write a process's pipes, which block in native code and cannot be polled. */
final class Pumps {
    static final int CHUNK_BYTES = 16 * 1024;

    private Pumps() {}

    static Thread start(String role, Runnable work) {
        Thread thread = thread(role, work);
        thread.start();
        return thread;
    }

    static Thread thread(String role, Runnable work) {
        return Thread.ofPlatform()
                .name("motet-process-" + role)
                .daemon()
                .inheritInheritableThreadLocals(false)
                .unstarted(work);
    }

    /** Gives the command its input, if it has any, and then the end of it. */
    static void feed(Execution execution, Input input) {
        if (input instanceof Input.Fed fed) {
            Thread feeder = start("stdin", () -> copy(fed.source().get(), execution));
            execution.onEnd(feeder::interrupt);
        } else {
            close(execution.input()); // nothing was written, so this cannot block
        }
    }

    private static void copy(InputStream source, Execution execution) {
        try {
            byte[] buffer = new byte[CHUNK_BYTES];
            int count = source.read(buffer);
            while (count >= 0 && write(execution.input(), buffer, count)) {
                count = source.read(buffer);
            }
            close(execution.input());
        } catch (Throwable e) {
            // The pipe stays open until the JDK closes it, at the exit, so that the program cannot mistake half its
            // input for all of it.
            if (!execution.hasEnded()) {
                execution.fail(new IOException("Cannot read the input for " + execution + ": " + e, e));
            }
        }
    }

    /** Writes and flushes. Returns false if the process has stopped reading. */
    static boolean write(OutputStream pipe, byte[] bytes, int length) {
        try {
            pipe.write(bytes, 0, length);
            pipe.flush();
            return true;
        } catch (IOException brokenPipe) {
            return false;
        }
    }

    static void close(OutputStream pipe) {
        try {
            pipe.close();
        } catch (IOException brokenPipe) {
            // Every write was flushed, so this only repeats what one of them found.
        }
    }

    /** A buffer into which threads read pipes to their ends, up to a limit. */
    static final class Collector {
        private final Execution execution;
        private final int limit;
        private final List<CompletableFuture<Boolean>> ends = new ArrayList<>();

        /** Its monitor covers it while pumps run. */
        private final ByteArrayOutputStream bytes = new ByteArrayOutputStream();

        Collector(Execution execution, List<InputStream> pipes, int limit) {
            this.execution = execution;
            this.limit = limit;
            for (InputStream pipe : pipes) {
                CompletableFuture<Boolean> end = new CompletableFuture<>();
                ends.add(end);
                start("output", () -> {
                    collect(pipe);
                    end.complete(true);
                });
            }
        }

        private void collect(InputStream pipe) {
            try (pipe) {
                byte[] buffer = new byte[CHUNK_BYTES];
                for (int count; (count = pipe.read(buffer)) >= 0; ) {
                    if (!keep(buffer, count)) {
                        execution.fail(new IOException(execution + " wrote more than " + limit
                                + " bytes. Raise captureLimit, or read the output of start() as it comes."));
                        return;
                    }
                }
            } catch (Throwable e) {
                execution.fail(new IOException("Cannot read the output of " + execution + ": " + e, e));
            }
        }

        private boolean keep(byte[] buffer, int count) {
            synchronized (bytes) {
                boolean fits = count <= limit - bytes.size();
                if (fits) {
                    bytes.write(buffer, 0, count);
                }
                return fits;
            }
        }

        byte[] await() throws IOException {
            ends.forEach(Futures::await);
            execution.throwFailure();
            return bytes.toByteArray();
        }
    }
}
