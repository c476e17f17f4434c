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
    static final int CHUNK = 16 * 1024;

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

    /** Gives the job its input, if it has any, and then the end of it. */
    static void feed(Job job, Input input) {
        if (input instanceof Input.Fed fed) {
            Thread feeder = start("stdin", () -> copy(fed.source().get(), job));
            job.onEnd(feeder::interrupt);
        } else {
            close(job.input()); // nothing was written, so this cannot block
        }
    }

    private static void copy(InputStream source, Job job) {
        try {
            byte[] buffer = new byte[CHUNK];
            int count = source.read(buffer);
            while (count >= 0 && write(job.input(), buffer, count)) {
                count = source.read(buffer);
            }
            close(job.input());
        } catch (Throwable e) {
            // The pipe stays open until the JDK closes it, at the exit, so that half an input does not pass for all.
            if (!job.hasEnded()) {
                job.fail(new IOException("Cannot read the input for " + job + ": " + e, e));
            }
        }
    }

    /** False if the process has stopped reading. */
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

    /** Reads pipes to their ends, into memory. */
    static final class Collector {
        private final Job job;
        private final int limit;
        private final List<CompletableFuture<Boolean>> ends = new ArrayList<>();

        /** Its monitor covers it while pumps run. */
        private final ByteArrayOutputStream bytes = new ByteArrayOutputStream();

        Collector(Job job, List<InputStream> pipes, int limit) {
            this.job = job;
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
                byte[] buffer = new byte[CHUNK];
                for (int count; (count = pipe.read(buffer)) >= 0; ) {
                    if (!keep(buffer, count)) {
                        job.fail(new IOException(job + " wrote more than " + limit
                                + " bytes. Raise captureLimit, or read the output of start() as it comes."));
                        return;
                    }
                }
            } catch (Throwable e) {
                job.fail(new IOException("Cannot read the output of " + job + ": " + e, e));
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
            job.throwFailure();
            return bytes.toByteArray();
        }
    }
}
