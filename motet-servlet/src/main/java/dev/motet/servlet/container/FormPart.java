package dev.motet.servlet.container;

import dev.motet.fiber.Action;
import dev.motet.fiber.Block;
import dev.motet.fiber.Fibers;
import dev.motet.http.Request;
import dev.motet.http.StatusException;
import dev.motet.http.bridge.Requests;
import dev.motet.http.disk.Disk;
import dev.motet.http.form.FormLimits;
import dev.motet.http.form.Multipart;
import dev.motet.http.syntax.HeaderValue;
import jakarta.servlet.MultipartConfigElement;
import jakarta.servlet.http.Part;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** One part of a multipart form: in memory, or in a file that goes when the request ends. For one thread at a time. */
final class FormPart implements Part {
    private static final int PIECE = 64 * 1024;

    /** How much of all a form's files stays in memory. */
    private static final int MEMORY = 1 << 20;

    private final dev.motet.http.form.Part head;
    private final Path directory;
    private byte[] content = {};
    private long size;
    private @Nullable Path file;
    private boolean temporary;

    private FormPart(dev.motet.http.form.Part head, Path directory) {
        this.head = head;
        this.directory = directory;
    }

    static List<FormPart> readAll(Request request, MultipartConfigElement config, Path temporary) throws IOException {
        long limit = config.getMaxRequestSize() < 0 ? Long.MAX_VALUE : config.getMaxRequestSize();
        Action<IOException> checkTotal =
                () -> checkTotal(Requests.shared(request).bytesRead(), limit);
        checkTotal(request.header("content-length").map(Long::parseLong).orElse(0L), limit);
        FormLimits limits = FormLimits.defaults()
                .maxFieldBytes(Content.MAX_FORM_BYTES)
                .maxTextBytes(Content.MAX_FORM_BYTES)
                .maxFileBytes(config.getMaxFileSize() < 0 ? Long.MAX_VALUE : Math.max(1, config.getMaxFileSize()));
        Multipart form = Multipart.open(request, limits);
        List<FormPart> parts = new ArrayList<>();
        int room = MEMORY;
        for (var next = form.next(); next.isPresent(); next = form.next()) {
            FormPart part = new FormPart(next.get(), temporary.resolve(config.getLocation()));
            if (part.getSubmittedFileName() == null) {
                part.content = part.head.body().readAllBytes();
                part.size = part.content.length;
            } else {
                part.receive(
                        request,
                        Math.clamp(Math.max(PIECE, config.getFileSizeThreshold()), 1, Math.max(1, room)),
                        checkTotal);
                room -= part.content.length;
            }
            checkTotal.run();
            parts.add(part);
        }
        request.body().transferTo(OutputStream.nullOutputStream());
        return List.copyOf(parts);
    }

    private static void checkTotal(long bytes, long limit) {
        if (bytes > limit) {
            throw new StatusException(413, "The form is larger than " + limit + " bytes.");
        }
    }

    private void receive(Request request, int room, Action<IOException> checkTotal) throws IOException {
        byte[] piece = head.body().readNBytes(room);
        if (piece.length < room) {
            content = piece;
            size = piece.length;
            return;
        }
        Path spool = onDisk(() -> Files.createTempFile(directory, "upload-", ""));
        file = spool;
        temporary = true;
        Requests.shared(request).afterwards(() -> Disk.run(() -> Files.deleteIfExists(spool)));
        try (OutputStream out = onDisk(() -> Files.newOutputStream(spool))) {
            for (; piece.length > 0; piece = head.body().readNBytes(PIECE)) {
                checkTotal.run();
                byte[] bytes = piece;
                Disk.run(() -> out.write(bytes));
                size += bytes.length;
            }
        }
    }

    /** Off the loop, and to its end even if the client has gone. */
    private static <T> T onDisk(Block<T, IOException> work) throws IOException {
        return Fibers.shield(() -> Disk.run(work));
    }

    String text(Charset fallback) {
        String type = Objects.requireNonNullElse(getContentType(), "");
        String charset = HeaderValue.parse(type).parameters().getOrDefault("charset", "");
        return new String(content, Charset.forName(charset, fallback));
    }

    @Override
    public InputStream getInputStream() throws IOException {
        return file == null ? new ByteArrayInputStream(content) : Files.newInputStream(file);
    }

    @Override
    public @Nullable String getContentType() {
        return getHeader("content-type");
    }

    @Override
    public String getName() {
        return head.name();
    }

    @Override
    public @Nullable String getSubmittedFileName() {
        return head.fileName().orElse(null);
    }

    @Override
    public long getSize() {
        return size;
    }

    @Override
    public void write(String fileName) throws IOException {
        Path target = directory.resolve(fileName);
        Path source = file;
        if (source == null) {
            onDisk(() -> Files.write(target, content));
        } else if (temporary && !Files.isDirectory(target)) {
            file = onDisk(() -> Files.move(source, target, StandardCopyOption.REPLACE_EXISTING));
            temporary = false;
        } else if (!source.equals(target)) {
            onDisk(() -> {
                try (OutputStream out = Files.newOutputStream(target)) {
                    return Files.copy(source, out);
                }
            });
        }
    }

    @Override
    public void delete() throws IOException {
        Path source = file;
        if (source != null && temporary) {
            onDisk(() -> Files.deleteIfExists(source));
        }
    }

    @Override
    public @Nullable String getHeader(String name) {
        return head.header(name).orElse(null);
    }

    @Override
    public Collection<String> getHeaders(String name) {
        return head.headers().getOrDefault(name.toLowerCase(Locale.ROOT), List.of());
    }

    @Override
    public Collection<String> getHeaderNames() {
        return head.headers().keySet();
    }
}
