package dev.motet.trace;

import static dev.motet.trace.internal.Text.quoted;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.fiber.Fiber;
import dev.motet.fiber.Loop;
import dev.motet.fiber.Outcome;
import java.io.Closeable;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * A file that records what every fiber and loop does, in the Trace Event JSON format that ui.perfetto.dev opens. Each
 * fiber has a track that shows when it ran, when it could have, and what it waited for; each loop has one for its
 * polls.
 */
public final class TraceFile implements Closeable {
    private static final int VERSION = 1;

    // The format's processes, under which tracks are grouped.
    private static final int FIBERS = 1;
    private static final int LOOPS = 2;

    /** Track numbers are shared by the groups, and fibers have their ids. */
    private static final long FIRST_LOOP_TRACK = 2_000_000_000;

    /** A row of slices, of which the last is still open. */
    private final class Track {
        final int group;
        final long number;
        String name = "";

        @Nullable
        String slice;

        long since;

        /** Whether the fiber was scheduled while it ran, so that it is runnable when it stops. */
        boolean scheduled;

        Track(int group, long number) {
            this.group = group;
            this.number = number;
        }

        void rename(String newName) {
            if (!newName.equals(name)) {
                name = newName;
                write("M", "thread_name", this, ",\"args\":{\"name\":" + quoted(name) + "}");
            }
        }

        void enter(@Nullable String next, long time) {
            long end = slice == null ? time : Math.max(time, since);
            if (slice != null) {
                write("X", slice, this, at(since) + ",\"dur\":" + micros(end - since));
            }
            slice = next;
            since = end;
        }

        void mark(String what, long time) {
            write("i", what, this, at(time) + ",\"s\":\"t\"");
        }
    }

    private static final String RUNNING = "running";
    private static final String RUNNABLE = "runnable";

    private final Feed feed;
    private final AtomicBoolean closed = new AtomicBoolean();

    // These belong to the feed's thread until it has ended.
    private final Writer out;
    private final long origin = System.nanoTime();
    private final Map<Fiber<?>, Track> fibers = new HashMap<>();
    private final Map<Loop, Track> loops = new WeakHashMap<>();
    private long loopsSeen;
    private @Nullable IOException failure;

    private TraceFile(Writer out) throws IOException {
        this.out = out;
        out.write(
                "[{\"ph\":\"M\",\"name\":\"motet_trace\",\"pid\":1,\"tid\":0,\"args\":{\"version\":" + VERSION + "}}");
        write("M", "process_name", new Track(FIBERS, 0), ",\"args\":{\"name\":\"fibers\"}");
        write("M", "process_name", new Track(LOOPS, 0), ",\"args\":{\"name\":\"loops\"}");
        feed = Tracing.listen(this::record);
    }

    /** Starts to write to {@code file}, replacing what it holds. Safe from any thread. */
    public static TraceFile start(Path file) throws IOException {
        return new TraceFile(Files.newBufferedWriter(file, UTF_8));
    }

    private void record(TraceEvent event) {
        long time = event.time();
        switch (event) {
            case TraceEvent.Spun spun ->
                spun.parent().ifPresent(parent -> track(spun.fiber()).mark("spun by " + parent.name(), time));
            case TraceEvent.Scheduled scheduled -> {
                Track track = track(scheduled.fiber());
                track.scheduled = RUNNING.equals(track.slice);
                if (!track.scheduled) {
                    track.enter(RUNNABLE, time);
                }
            }
            case TraceEvent.Unblocked unblocked -> track(unblocked.fiber()).enter(RUNNING, time);
            case TraceEvent.Blocked blocked -> {
                Track track = track(blocked.fiber());
                track.enter(track.scheduled ? RUNNABLE : "waits for " + blocked.reason(), time);
                track.scheduled = false;
            }
            case TraceEvent.Terminated terminated -> {
                Track track = track(terminated.fiber());
                track.enter(null, time);
                if (terminated.outcome() instanceof Outcome.Failure<?> failed) {
                    track.mark("fails with " + failed.error().getClass().getName(), time);
                }
                fibers.remove(terminated.fiber());
            }
            case TraceEvent.PollStarted started -> track(started.loop()).enter("poll", time);
            case TraceEvent.PollEnded ended -> track(ended.loop()).enter(null, time);
            case TraceEvent.Performed performed ->
                performed
                        .fiber()
                        .ifPresent(fiber ->
                                track(fiber).mark(performed.effect().getClass().getName(), time));
            case TraceEvent.Lost lost -> {
                endSlices(time);
                write("i", lost.count() + " events lost", new Track(FIBERS, 0), at(time) + ",\"s\":\"g\"");
            }
            case TraceEvent.IoSubmitted _, TraceEvent.IoCompleted _ -> {} // the wait's own slice names the operation
        }
    }

    private Track track(Fiber<?> fiber) {
        Track track = fibers.computeIfAbsent(fiber, _ -> new Track(FIBERS, fiber.id()));
        track.rename(fiber.name());
        return track;
    }

    private Track track(Loop loop) {
        Track track = loops.computeIfAbsent(loop, _ -> new Track(LOOPS, FIRST_LOOP_TRACK + loopsSeen++));
        track.rename(loop.toString());
        return track;
    }

    private void endSlices(long time) {
        List.of(fibers.values(), loops.values()).forEach(tracks -> tracks.forEach(track -> track.enter(null, time)));
        fibers.clear();
    }

    private void write(String phase, String name, Track track, String rest) {
        try {
            if (failure == null) {
                out.write(",\n{\"ph\":\"" + phase + "\",\"name\":" + quoted(name) + ",\"pid\":" + track.group
                        + ",\"tid\":" + track.number + rest + "}");
            }
        } catch (IOException e) {
            failure = e;
        }
    }

    private String at(long time) {
        return ",\"ts\":" + micros(Math.max(0, time - origin));
    }

    private static String micros(long nanos) {
        return nanos / 1000 + "." + Long.toString(1000 + nanos % 1000).substring(1);
    }

    /**
     * Stops tracing and completes the file, even if the caller is cancelled. Safe from any thread; later calls do
     * nothing.
     *
     * @throws IOException if any write has failed
     */
    @Override
    public void close() throws IOException {
        if (closed.getAndSet(true)) {
            return;
        }
        feed.close();
        try (out) {
            endSlices(System.nanoTime());
            if (failure != null) {
                throw failure;
            }
            out.write("]\n");
        }
    }
}
