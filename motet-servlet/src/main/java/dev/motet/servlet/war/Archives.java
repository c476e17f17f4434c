package dev.motet.servlet.war;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.Collections;
import java.util.zip.ZipEntry;
import java.util.zip.ZipException;
import java.util.zip.ZipFile;

/** Unpacks archives for one app, within one budget. Sizes are counted as they come, since a header may lie. */
final class Archives {
    private final long maxBytes;
    private final int maxFiles;
    private long bytes;
    private int files;

    Archives(long maxBytes, int maxFiles) {
        this.maxBytes = maxBytes;
        this.maxFiles = maxFiles;
    }

    static ZipFile open(Path archive) throws IOException {
        try {
            return new ZipFile(archive.toFile());
        } catch (ZipException e) {
            throw new IOException(
                    archive + " is no war or jar, or is damaged (" + e.getMessage() + "). Build or copy it again.", e);
        }
    }

    /** Writes what is under {@code prefix} into {@code directory}, as plain files. Of two with one name, the first stays. */
    void unpack(Path archive, String prefix, Path directory) throws IOException {
        FileTime date = Files.getLastModifiedTime(archive);
        try (ZipFile zip = open(archive)) {
            for (ZipEntry entry : Collections.list(zip.entries())) {
                if (!entry.getName().startsWith(prefix)) {
                    continue;
                }
                Path target = place(archive, directory, entry.getName().substring(prefix.length()));
                if (++files > maxFiles) {
                    throw new IOException(archive + " brings the app to more than " + maxFiles
                            + " files. Unpack it yourself, and serve the directory.");
                }
                Files.createDirectories(entry.isDirectory() ? target : target.getParent());
                if (!Files.exists(target)) {
                    try (InputStream in = zip.getInputStream(entry)) {
                        copy(archive, in, target);
                    }
                    // Not the entry's date: a reproducible build never changes that, so clients would keep stale
                    // copies.
                    Files.setLastModifiedTime(target, date);
                }
            }
        }
    }

    private static Path place(Path archive, Path directory, String name) throws IOException {
        String shown = name.replaceAll("\\p{Cntrl}", "?");
        try {
            Path target = directory
                    .resolve(name.equals("/") ? "" : name.replace('\\', '/'))
                    .normalize();
            if (target.startsWith(directory)) {
                return target;
            }
        } catch (InvalidPathException e) {
            throw new IOException(
                    archive + " holds '" + shown
                            + "', which cannot be a file's name here. Use a UTF-8 locale, or rename it.",
                    e);
        }
        throw new IOException(archive + " holds '" + shown + "', which leads outside the app. Do not trust this file.");
    }

    private void copy(Path archive, InputStream in, Path target) throws IOException {
        byte[] piece = new byte[16 * 1024];
        try (OutputStream out = Files.newOutputStream(target)) {
            for (int count; (count = in.read(piece)) >= 0; ) {
                bytes += count;
                if (bytes > maxBytes) {
                    throw new IOException(archive + " brings the app to more than " + maxBytes
                            + " bytes. Unpack it yourself, and serve the directory.");
                }
                out.write(piece, 0, count);
            }
        }
    }

    /** All of a descriptor or a class. */
    static byte[] read(InputStream source, String name) throws IOException {
        int limit = 16 << 20;
        try (source) {
            byte[] content = source.readNBytes(limit + 1);
            if (content.length > limit) {
                throw new IOException(name + " is larger than " + limit + " bytes, which no class or descriptor is.");
            }
            return content;
        }
    }
}
