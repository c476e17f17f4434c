package dev.motet.io.process;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.fiber.CancelScope;
import dev.motet.fiber.Cancelled;
import dev.motet.fiber.Fibers;
import dev.motet.internal.PrintableLog;
import dev.motet.internal.Throwables;
import dev.motet.io.Receiver;
import dev.motet.sync.Channel;
import dev.motet.sync.ChannelClosedException;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.lang.System.Logger.Level;
import java.util.Iterator;
import java.util.concurrent.CancellationException;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * A queue of the output lines of one execution. A thread for each pipe splits its text into lines, and one caller takes
 * them as they come. Unlike {@code Source.readLine}, it never refuses a long line, and delivers it in parts instead.
 */
final class LineFeed implements AutoCloseable {
    /** A longer line comes in parts, so that neither it nor the command's other output is lost. */
    static final int MAX_LINE_CHARS = 64 * 1024;

    private static final int MAX_WAITING_LINES = 64;

    private final Execution execution;
    private final Channel<OutputLine> lines = Channel.buffered(MAX_WAITING_LINES);
    private final AtomicInteger openPipes;

    /** The line that the receiver is taking. If that call is cancelled, it gets the line again, or there would be a gap. */
    private @Nullable OutputLine beingDelivered;

    LineFeed(Execution execution) {
        this.execution = execution;
        openPipes = new AtomicInteger(
                execution.outputs().size() + execution.errors().size());
        if (openPipes.get() == 0) {
            lines.close();
        }
        execution.outputs().forEach(pipe -> Pumps.start("output", () -> pump(pipe, false)));
        execution.errors().forEach(pipe -> Pumps.start("output", () -> pump(pipe, true)));
    }

    private void pump(InputStream pipe, boolean isError) {
        try (Reader text = new InputStreamReader(pipe, UTF_8)) {
            StringBuilder line = new StringBuilder();
            char[] block = new char[Pumps.CHUNK_BYTES];
            for (int count; (count = text.read(block)) >= 0; ) {
                for (int i = 0; i < count; i++) {
                    take(block[i], line, isError);
                }
            }
            if (!line.isEmpty()) {
                send(line, isError);
            }
        } catch (Throwable e) {
            execution.fail(new IOException("Cannot read the output of " + execution + ": " + e, e));
        } finally {
            if (openPipes.decrementAndGet() == 0) {
                lines.close();
            }
        }
    }

    private void take(char next, StringBuilder line, boolean isError) {
        if (next == '\n') {
            if (!line.isEmpty() && line.charAt(line.length() - 1) == '\r') {
                line.setLength(line.length() - 1);
            }
            send(line, isError);
            return;
        }
        boolean mayEndTheLine = next == '\r' && line.length() == MAX_LINE_CHARS;
        if (line.length() >= MAX_LINE_CHARS && !Character.isLowSurrogate(next) && !mayEndTheLine) {
            send(line, isError);
        }
        line.append(next);
    }

    private void send(StringBuilder line, boolean isError) {
        try {
            lines.send(new OutputLine(line.toString(), isError));
        } catch (ChannelClosedException unwanted) {
            // Reading goes on, since a broken pipe would cut the command's clean-up short.
        }
        line.setLength(0);
    }

    /** If the caller is cancelled, it ends the command and gets the rest of the lines before this throws. */
    <X extends Exception> Exit deliver(Receiver<? super OutputLine, X> receiver) throws IOException, X {
        try {
            // As a scope, this also tells the exception of an ordinary call that was cancelled from a real failure.
            return CancelScope.create().<Exit, Exception>runOrThrow(() -> {
                deliverAll(receiver);
                return execution.await();
            });
        } catch (Cancelled | CancellationException signal) {
            execution.stop();
            throw Throwables.rethrow(Throwables.closeAfter(signal, () -> deliverRemainingLines(receiver)));
        } catch (Exception e) {
            throw Throwables.rethrow(e);
        }
    }

    private <X extends Exception> void deliverRemainingLines(Receiver<? super OutputLine, X> receiver) throws X {
        if (!Fibers.<Boolean, X>shield(
                () -> Fibers.<X>moveOnAfter(execution.timeToEnd(), () -> deliverAll(receiver)))) {
            PrintableLog.named("dev.motet.io")
                    .log(
                            Level.WARNING,
                            "The last lines of " + execution + " are dropped: " + execution.timeToEnd()
                                    + " after it was" + " cancelled, their receiver had yet to take them all.");
        }
    }

    private <X extends Exception> void deliverAll(Receiver<? super OutputLine, X> receiver) throws X {
        for (Iterator<OutputLine> rest = lines.iterator();
                beingDelivered != null || rest.hasNext();
                beingDelivered = null) {
            beingDelivered = beingDelivered != null ? beingDelivered : rest.next();
            receiver.accept(beingDelivered);
        }
    }

    /** Drops the lines that are still to come. */
    @Override
    public void close() {
        lines.close();
    }
}
