package dev.motet.effect.standard;

import dev.motet.kernel.Simulator;
import dev.motet.sync.Channel;
import dev.motet.sync.ChannelClosedException;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.Reader;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * The lines of {@code System.in}. One thread of their own reads them for the life of the JVM. A read would otherwise
 * hold a loop's carrier, and since it cannot be cancelled it does not suit a {@code ThreadPool} either.
 */
final class StandardInput {
    private static final int MAX_LINE_CHARS = 1 << 20;
    private static final char BYTE_ORDER_MARK = 0xFEFF;

    /** Each item is a line or the {@code IOException} for one that is too long. Closed when the input ends or fails. */
    private static final Channel<Object> LINES = Channel.rendezvous();

    private static final AtomicBoolean STARTED = new AtomicBoolean();

    private StandardInput() {}

    static Optional<String> nextLine() throws IOException {
        Simulator.refuse("read the standard input");
        if (STARTED.compareAndSet(false, true)) {
            Thread.ofPlatform().name("motet-stdin").daemon().start(StandardInput::pump);
        }
        try {
            Object item = LINES.receive();
            if (item instanceof IOException failure) {
                throw failure;
            }
            return Optional.of((String) item);
        } catch (ChannelClosedException end) {
            if (end.getCause() != null) {
                throw new IOException(
                        "Cannot read the standard input: " + end.getCause().getMessage(), end.getCause());
            }
            return Optional.empty();
        }
    }

    private static void pump() {
        Charset charset = Charset.forName(System.getProperty("stdin.encoding", "UTF-8"), StandardCharsets.UTF_8);
        Reader in = new BufferedReader(new InputStreamReader(System.in, charset));
        StringBuilder line = new StringBuilder();
        try {
            int previous = -1;
            for (int c; (c = in.read()) != -1; previous = c) {
                if (c == '\r' || (c == '\n' && previous != '\r')) {
                    send(line);
                } else if (c != '\n' && (c != BYTE_ORDER_MARK || previous != -1) && line.length() <= MAX_LINE_CHARS) {
                    line.append((char) c);
                }
            }
            if (!line.isEmpty()) {
                send(line);
            }
            LINES.close();
        } catch (Throwable e) {
            LINES.close(e);
        }
    }

    private static void send(StringBuilder line) {
        LINES.send(
                line.length() <= MAX_LINE_CHARS
                        ? line.toString()
                        : new IOException("A line of standard input has over " + MAX_LINE_CHARS
                                + " characters and was skipped. Read such input from System.in as a stream."));
        line.setLength(0);
    }
}
