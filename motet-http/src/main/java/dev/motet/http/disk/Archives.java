package dev.motet.http.disk;

import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileTime;
import java.util.Collections;
import java.util.Objects;
import java.util.zip.ZipEntry;
import java.util.zip.ZipException;
import java.util.zip.ZipFile;

/** An unpacker of zip archives, with limits on their size and their number of files. */
public final class Archives {
    private static final int MAX_FILES = 200_000;
    private static final long MAX_BYTES = 4L << 30;

    private Archives() {}

    /**
     * Unpacks {@code archive} into {@code directory}, a normal path, which it returns. The files get the archive's own
     * date: a reproducible build never changes those of its entries, so clients would keep stale copies.
     */
    public static Path unpack(Path archive, Path directory) throws IOException {
        FileTime date = Files.getLastModifiedTime(archive);
        try (ZipFile zip = new ZipFile(archive.toFile())) {
            if (zip.size() > MAX_FILES
                    || zip.stream().mapToDouble(ZipEntry::getSize).sum() > MAX_BYTES) {
                throw new IOException(
                        archive + " holds more than 4 GiB or 200,000 files. Unpack it, and serve the directory.");
            }
            for (ZipEntry entry : Collections.list(zip.entries())) {
                String name = entry.getName().replace('\\', '/'); // as some tools on Windows write it
                Path file = directory.resolve(name).normalize();
                if (!file.startsWith(directory)) {
                    throw new IOException(
                            archive + " holds a name that leads outside the app. Do not trust this file.");
                }
                Files.createDirectories(name.endsWith("/") ? file : Objects.requireNonNull(file.getParent()));
                if (!name.endsWith("/")) {
                    copy(zip, entry, file);
                    Files.setLastModifiedTime(file, date);
                }
            }
        } catch (ZipException e) {
            throw new IOException(
                    archive + " is no war, or is damaged (" + e.getMessage() + "). Build or copy it again.", e);
        }
        return directory;
    }

    /** The limit is on the sizes that entries declare, and the JDK does not hold them to those. */
    private static void copy(ZipFile zip, ZipEntry entry, Path file) throws IOException {
        try (InputStream in = zip.getInputStream(entry);
                FileChannel out = FileChannel.open(
                        file,
                        StandardOpenOption.CREATE,
                        StandardOpenOption.WRITE,
                        StandardOpenOption.TRUNCATE_EXISTING)) {
            if (out.transferFrom(Channels.newChannel(in), 0, entry.getSize()) != entry.getSize() || in.read() >= 0) {
                throw new ZipException(entry.getName() + " has not the size that it declares");
            }
        }
    }
}
