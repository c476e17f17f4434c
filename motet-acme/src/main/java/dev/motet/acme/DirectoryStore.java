package dev.motet.acme;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.DirectoryStream;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * The store of {@link CertificateStore#directory}, with a file for each key. The directories for its drafts and locks
 * begin with '.', which no key can.
 */
final class DirectoryStore implements CertificateStore {
    private static final int MAX_ENTRY_BYTES = 1 << 20;
    private static final Duration ABANDONED_AFTER = Duration.ofHours(1);

    /**
     * The lock files that this process has open, by real path. Closing any descriptor of a file drops the process's
     * POSIX locks on it, so a second caller must not even open it.
     */
    private static final Map<Path, Object> OPEN_LOCK_FILES = new ConcurrentHashMap<>();

    private final Path root;
    private final boolean posix;

    DirectoryStore(Path root) {
        this.root = root.toAbsolutePath();
        this.posix = root.getFileSystem().supportedFileAttributeViews().contains("posix");
    }

    Path file(String key) {
        return root.resolve(StoreKeys.check(key));
    }

    @Override
    public Optional<String> read(String key) throws IOException {
        try (InputStream in = Files.newInputStream(file(key))) {
            byte[] bytes = in.readNBytes(MAX_ENTRY_BYTES + 1);
            if (bytes.length > MAX_ENTRY_BYTES) {
                throw new IOException("it is over 1 MiB, so Motet did not write it. Move it away.");
            }
            return Optional.of(new String(bytes, UTF_8));
        } catch (NoSuchFileException absent) {
            return Optional.empty();
        } catch (IOException e) {
            throw fault("read", key, e);
        }
    }

    @Override
    public void write(String key, String text) throws IOException {
        Path file = file(key);
        try {
            Path parent = directory(Objects.requireNonNull(file.getParent()));
            Path drafts = directory(root.resolve(".drafts"));
            sweep(drafts);
            Path draft = Files.createTempFile(drafts, "draft", "", mode("rw-------"));
            try {
                try (FileChannel out = FileChannel.open(draft, WRITE)) {
                    for (ByteBuffer bytes = UTF_8.encode(text); bytes.hasRemaining(); ) {
                        out.write(bytes);
                    }
                    out.force(true);
                }
                Files.move(draft, file, StandardCopyOption.ATOMIC_MOVE);
            } finally {
                Files.deleteIfExists(draft);
            }
            if (posix) { // the rename must outlast a power cut too
                try (FileChannel entries = FileChannel.open(parent, READ)) {
                    entries.force(true);
                }
            }
        } catch (IOException e) {
            throw fault("write", key, e);
        }
    }

    /** Removes what killed writers left. */
    private static void sweep(Path drafts) throws IOException {
        Instant limit = Instant.now().minus(ABANDONED_AFTER);
        try (DirectoryStream<Path> files = Files.newDirectoryStream(drafts)) {
            for (Path draft : files) {
                try {
                    if (Files.getLastModifiedTime(draft).toInstant().isBefore(limit)) {
                        Files.delete(draft);
                    }
                } catch (NoSuchFileException finishedMeanwhile) {
                    // Its writer has moved it into place.
                }
            }
        }
    }

    @Override
    public void delete(String key) throws IOException {
        try {
            Files.deleteIfExists(file(key));
        } catch (IOException e) {
            throw fault("delete", key, e);
        }
    }

    /** Lock files stay, empty: removing one would let two processes lock two files of one name. */
    @Override
    public Optional<Closeable> tryLock(String key) throws IOException {
        String name = StoreKeys.digest(StoreKeys.check(key));
        try {
            Path file = directory(root.resolve(".locks")).toRealPath().resolve(name);
            Object holder = new Object();
            if (OPEN_LOCK_FILES.putIfAbsent(file, holder) != null) {
                return Optional.empty();
            }
            Closeable release = () -> OPEN_LOCK_FILES.remove(file, holder);
            boolean taken = false;
            try {
                FileChannel channel = FileChannel.open(file, Set.of(CREATE, WRITE), mode("rw-------"));
                Closeable forget = release;
                release = () -> {
                    try (forget) {
                        channel.close();
                    }
                };
                taken = channel.tryLock() != null;
                return taken ? Optional.of(release) : Optional.empty();
            } finally {
                if (!taken) {
                    release.close();
                }
            }
        } catch (IOException e) {
            throw fault("lock", key, e);
        }
    }

    private Path directory(Path path) throws IOException {
        return Files.createDirectories(path, mode("rwx------"));
    }

    private FileAttribute<?>[] mode(String permissions) {
        return posix
                ? new FileAttribute<?>[] {
                    PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString(permissions))
                }
                : new FileAttribute<?>[0];
    }

    private IOException fault(String verb, String key, IOException cause) {
        String why = switch (cause) {
            case AccessDeniedException e ->
                "this user may not use " + e.getFile() + ". Choose a directory that it owns.";
            case FileAlreadyExistsException e -> e.getFile() + " is not a directory. Choose another place.";
            default -> Diagnostics.describe(cause);
        };
        return new IOException("Cannot " + verb + " " + key + " in " + this + ": " + why, cause);
    }

    @Override
    public String toString() {
        return root.toString();
    }
}
