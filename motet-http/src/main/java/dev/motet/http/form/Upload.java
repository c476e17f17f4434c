package dev.motet.http.form;

import dev.motet.http.disk.Disk;
import dev.motet.http.request.Gathering;
import dev.motet.http.request.SharedRequestState;
import dev.motet.io.internal.budget.Resource;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import org.jspecify.annotations.Nullable;

/**
 * A file that came with a {@link Form}. A large one is kept in a temporary file, which is deleted when the request
 * handler ends unless it has been saved. Its methods wait for the disk off the loop, and can be cancelled; a copy to a
 * stream that is cancelled may be incomplete. For one fiber at a time.
 */
public final class Upload {
    private static final int BUFFER_BYTES = 64 * 1024;

    private final String name;
    private final String fileName;
    private final String contentType;
    private byte[] content = {};
    private long size;

    /** Where the content is, if not in memory. */
    private @Nullable Path file;

    private boolean temporary;

    Upload(Part part) {
        this.name = part.name();
        this.fileName = part.fileName().orElseThrow();
        this.contentType = part.header("content-type").orElse("application/octet-stream");
    }

    /** Reads the content: into memory if it is under {@code room} bytes, else into a file. Tells how much memory it took. */
    int receive(InputStream body, int room, Path directory, SharedRequestState shared) throws IOException {
        byte[] first = Gathering.read(body, Math.max(1, room), false, shared);
        size = first.length;
        if (first.length < Math.max(1, room)) {
            content = first;
            return first.length;
        }
        shared.reserve(Resource.DESCRIPTORS, 1);
        shared.reserve(Resource.MEMORY, BUFFER_BYTES);
        shared.reserve(Resource.DISK, first.length);
        Path spool = Disk.run(() -> Files.createTempFile(Files.createDirectories(directory), "motet-upload-", ""));
        file = spool;
        temporary = true;
        shared.afterwards(() -> Disk.run(() -> Files.deleteIfExists(spool)));
        try (OutputStream out = Disk.run(() -> Files.newOutputStream(spool))) {
            Disk.run(() -> out.write(first));
            byte[] piece = new byte[BUFFER_BYTES];
            for (int count; (count = body.readNBytes(piece, 0, BUFFER_BYTES)) > 0; size += count) {
                int length = count;
                shared.reserve(Resource.DISK, length);
                Disk.run(() -> out.write(piece, 0, length));
            }
        }
        shared.refund(Resource.DESCRIPTORS, 1);
        shared.refund(Resource.MEMORY, BUFFER_BYTES + first.length);
        return 0;
    }

    /** The name of the form's field. */
    public String name() {
        return name;
    }

    /** As {@link Part#fileName}. The client chose it, so do not let it replace a file that matters. */
    public String fileName() {
        return fileName;
    }

    /** The type that the client claims; {@code application/octet-stream} if it claims none. */
    public String contentType() {
        return contentType;
    }

    /** The length in bytes. */
    public long size() {
        return size;
    }

    /** The whole content, in memory. Look at {@link #size} first. */
    public byte[] readBytes() throws IOException {
        Path source = file;
        return source == null ? content.clone() : Disk.run(() -> Files.readAllBytes(source));
    }

    /** Writes the content to {@code out}, piece by piece, and leaves that open. */
    public void transferTo(OutputStream out) throws IOException {
        Path source = file;
        if (source == null) {
            out.write(content);
            return;
        }
        try (InputStream in = Disk.run(() -> Files.newInputStream(source))) {
            byte[] piece = new byte[BUFFER_BYTES];
            for (int count; (count = Disk.run(() -> in.read(piece))) >= 0; ) {
                out.write(piece, 0, count);
            }
        }
    }

    /**
     * Keeps the content as a new file, which only its owner may read. It is moved there if it is on that disk already.
     *
     * @throws java.nio.file.FileAlreadyExistsException if {@code target} exists
     */
    public void saveAs(Path target) throws IOException {
        Disk.run(() -> {
            if (file == null) {
                write(target);
            } else if (temporary) {
                file = Files.move(file, target);
                temporary = false;
            } else {
                Files.copy(file, target);
            }
        });
    }

    private void write(Path target) throws IOException {
        if (target.getFileSystem().supportedFileAttributeViews().contains("posix")) {
            Files.createFile(
                    target, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
        } else {
            Files.createFile(target);
        }
        Files.write(target, content);
    }
}
