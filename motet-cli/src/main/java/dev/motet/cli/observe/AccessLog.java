package dev.motet.cli.observe;

import dev.motet.http.Request;
import dev.motet.internal.PrintableLog;
import java.io.File;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.lang.System.Logger.Level;
import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.HexFormat;
import java.util.Locale;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;

/**
 * The access log: one line for each request, in the Combined Log Format with the host and the microseconds taken added. A thread
 * of its own appends whole lines, so that a slow disk holds up no loop, and two processes can share the file during a reload.
 * Lines are dropped while 16 MiB of them wait.
 */
public final class AccessLog implements Observer, AutoCloseable {
    private static final System.Logger LOG = PrintableLog.named("dev.motet.cli");
    private static final DateTimeFormatter TIME =
            DateTimeFormatter.ofPattern("dd/MMM/uuuu:HH:mm:ss Z", Locale.US).withZone(ZoneOffset.UTC);
    private static final int MAX_FIELD_LENGTH = 2048;
    private static final long MAX_WAITING_BYTES = 16 << 20;
    private static final int BATCH_BYTES = 4096;
    private static final Duration WRITE_INTERVAL = Duration.ofMillis(50);
    private static final Duration CLOSE_TIMEOUT = Duration.ofSeconds(2);

    private final FileOutputStream file;
    private final Queue<String> waiting = new ConcurrentLinkedQueue<>();
    private final AtomicLong waitingBytes = new AtomicLong();
    private final AtomicLong dropped = new AtomicLong();
    private final Thread writer =
            Thread.ofPlatform().name("motet-access-log").daemon().unstarted(this::writeAll);
    private volatile boolean closed;

    // Touched only by the writer, once it has started.

    /** Keeps a run of failures to one log entry. */
    private boolean failing;

    /** A write of this process or an earlier one has failed, perhaps in the middle of a line. */
    private boolean midLine;

    private AccessLog(FileOutputStream file) {
        this.file = file;
    }

    /** Appends to the file at {@code path}, or for {@code -} to standard output. */
    public static AccessLog open(String path) throws IOException {
        AccessLog log = new AccessLog(
                path.equals("-") ? new FileOutputStream(FileDescriptor.out) : new FileOutputStream(path, true));
        log.midLine = !path.equals("-") && endsMidLine(path);
        log.writer.start();
        return log;
    }

    private static boolean endsMidLine(String path) {
        long length = new File(path).length(); // 0 for a pipe or a device
        if (length == 0) {
            return false;
        }
        try (RandomAccessFile earlier = new RandomAccessFile(path, "r")) {
            earlier.seek(length - 1);
            return earlier.read() != '\n';
        } catch (IOException mayOnlyBeWritten) {
            return false;
        }
    }

    @Override
    public void ended(Request request, int status, long nanos) {
        StringBuilder line = new StringBuilder(200);
        line.append(
                request.remoteAddress() instanceof InetSocketAddress peer
                        ? peer.getAddress().getHostAddress()
                        : "-");
        line.append(" - - [");
        TIME.formatTo(Instant.now().minusNanos(nanos), line);
        line.append("] \"");
        escape(request.method(), line).append(' ');
        escape(request.target(), line).append(' ');
        line.append(request.protocol()).append("\" ").append(status).append(' ');
        line.append(request.progress().bytesWritten()).append(" \"");
        escape(request.header("referer").orElse("-"), line).append("\" \"");
        escape(request.header("user-agent").orElse("-"), line).append("\" \"");
        escape(request.host(), line).append("\" ").append(nanos / 1000).append('\n');
        if (waitingBytes.addAndGet(line.length()) > MAX_WAITING_BYTES) {
            waitingBytes.addAndGet(-line.length());
            dropped.incrementAndGet();
        } else {
            waiting.add(line.toString());
        }
    }

    /** A field's characters stand for the bytes that came, so none is above 0xff. */
    private static StringBuilder escape(String field, StringBuilder line) {
        for (int i = 0; i < Math.min(field.length(), MAX_FIELD_LENGTH); i++) {
            char c = field.charAt(i);
            if (c < ' ' || c > '~' || c == '"' || c == '\\') {
                line.append("\\x").append(HexFormat.of().toHexDigits((byte) c));
            } else {
                line.append(c);
            }
        }
        return line;
    }

    private void writeAll() {
        for (boolean last = false; !last; LockSupport.parkNanos(last ? 0 : WRITE_INTERVAL.toNanos())) {
            last = closed;
            StringBuilder batch = new StringBuilder();
            for (String line; (line = waiting.poll()) != null; ) {
                // A write to a pipe is atomic only up to this size.
                if (batch.length() + line.length() > BATCH_BYTES) {
                    write(batch);
                }
                batch.append(line);
            }
            write(batch);
            long lost = dropped.getAndSet(0);
            if (lost > 0) {
                LOG.log(Level.WARNING, "The access log cannot keep up: " + lost + " lines were left out.");
            }
        }
    }

    private void write(StringBuilder batch) {
        if (batch.isEmpty()) {
            return;
        }
        try {
            file.write(((midLine ? "\n" : "") + batch).getBytes(StandardCharsets.US_ASCII));
            failing = false;
            midLine = false;
        } catch (IOException e) {
            if (!failing) {
                LOG.log(Level.WARNING, "Cannot write the access log: " + e.getMessage() + ". Lines are being lost.");
            }
            failing = true;
            midLine = true;
        }
        waitingBytes.addAndGet(-batch.length());
        batch.setLength(0);
    }

    /** Writes what waits. The file stays open, since it may be standard output and the process is about to end. */
    @Override
    public void close() {
        closed = true;
        LockSupport.unpark(writer);
        try {
            boolean _ = writer.join(CLOSE_TIMEOUT);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}
