package dev.motet.http.files;

import dev.motet.http.Request;
import dev.motet.http.StatusException;
import dev.motet.http.bridge.Requests;
import dev.motet.http.disk.Disk;
import dev.motet.http.request.SharedRequestState;
import dev.motet.http.response.Response;
import dev.motet.http.response.ResponseStream;
import dev.motet.http.syntax.ByteRange;
import dev.motet.http.syntax.MediaTypes;
import dev.motet.http.syntax.Preferences;
import dev.motet.io.internal.budget.Resource;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.time.Instant;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The variant of a file that one request gets: the file itself, or a compressed sibling. A small one is read into
 * memory, and a larger one is kept open. The request's account is charged for either.
 */
final class OpenFile implements Closeable {
    /** Up to this size, one read costs less than setting up a transfer. */
    private static final int MAX_IN_MEMORY_BYTES = 64 * 1024;

    private static final List<Map.Entry<String, String>> SIBLINGS =
            List.of(Map.entry("br", ".br"), Map.entry("zstd", ".zst"), Map.entry("gzip", ".gz"));

    final @Nullable String type;
    final @Nullable String coding;

    /** Whether another client could get another variant. */
    final boolean varies;

    final long size;
    final Instant modified;

    private final long checksum;
    private final byte[] content;
    private final @Nullable FileChannel channel;

    private OpenFile(
            Root.Entry entry,
            @Nullable String type,
            @Nullable String coding,
            boolean varies,
            SharedRequestState request)
            throws IOException {
        this.type = type;
        this.coding = coding;
        this.varies = varies;
        this.modified = entry.attributes().lastModifiedTime().toInstant();
        FileChannel opened = FileChannel.open(entry.path(), StandardOpenOption.READ, LinkOption.NOFOLLOW_LINKS);
        boolean keep = false;
        try {
            size = opened.size();
            if (size <= MAX_IN_MEMORY_BYTES) {
                request.charge(Resource.MEMORY, size);
            } else {
                request.charge(Resource.DESCRIPTORS, 1);
            }
            content = new byte[size <= MAX_IN_MEMORY_BYTES ? (int) size : 0];
            Disk.readFully(opened, 0, ByteBuffer.wrap(content));
            checksum = size <= MAX_IN_MEMORY_BYTES ? Checksums.of(content) : Checksums.of(entry, opened, size);
            keep = size > MAX_IN_MEMORY_BYTES;
        } finally {
            if (!keep) {
                opened.close();
            }
        }
        channel = keep ? opened : null;
    }

    /** Null if there is no such file. Waits for the disk. What it holds is charged to {@code request}. */
    static @Nullable OpenFile open(Root root, Path path, Request request) throws IOException {
        Root.Entry plain = root.findFile(path);
        if (plain == null) {
            return null;
        }
        Map<String, Root.Entry> siblings = new LinkedHashMap<>();
        for (Map.Entry<String, String> kind : SIBLINGS) {
            Root.Entry sibling = root.findFile(FileNames.withSuffix(path, kind.getValue()));
            if (sibling != null && second(sibling.attributes()) >= second(plain.attributes())) {
                siblings.put(kind.getKey(), sibling);
            }
        }
        String coding = Preferences.smallest(request.headers("accept-encoding"), List.copyOf(siblings.keySet()))
                .orElse(null);
        try {
            return new OpenFile(
                    siblings.getOrDefault(coding, plain),
                    MediaTypes.of(String.valueOf(path.getFileName())),
                    coding,
                    !siblings.isEmpty(),
                    Requests.shared(request));
        } catch (NoSuchFileException goneMeanwhile) {
            return null;
        } catch (AccessDeniedException e) {
            throw new StatusException(403, "The server may not read this file.", e);
        }
    }

    /** Compressors copy a file's time to its sibling, but some drop the fraction. */
    private static long second(BasicFileAttributes attributes) {
        return attributes.lastModifiedTime().to(TimeUnit.SECONDS);
    }

    /** A strong entity tag. */
    String tag() {
        String time = Long.toString(modified.getEpochSecond(), 36) + "." + Integer.toString(modified.getNano(), 36);
        return "\"" + time + "-" + Long.toString(size, 36) + "-" + Long.toString(checksum, 36)
                + (coding == null ? "" : "-" + coding) + "\"";
    }

    /** Sends one range as the whole body. */
    void send(Response response, int status, ByteRange range) throws IOException {
        if (channel == null) {
            response.send(
                    status,
                    null,
                    range.length() == size
                            ? content
                            : Arrays.copyOfRange(content, (int) range.first(), (int) range.last() + 1));
            return;
        }
        response.field("content-length", Long.toString(range.length()), true);
        ResponseStream body = response.stream(status, null);
        write(body, range);
        body.close();
    }

    void write(ResponseStream body, ByteRange range) throws IOException {
        if (channel == null) {
            body.write(content, (int) range.first(), (int) range.length());
        } else {
            body.writeFile(channel, range.first(), range.length());
        }
    }

    @Override
    public void close() throws IOException {
        if (channel != null) {
            channel.close();
        }
    }
}
