package dev.motet.io.internal.dns;

import dev.motet.fiber.Fibers;
import dev.motet.internal.PrintableLog;
import dev.motet.io.internal.flow.OffLoop;
import dev.motet.sync.Mutex;
import java.io.IOException;
import java.io.InputStream;
import java.lang.System.Logger.Level;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** A resolver's configuration, kept up to date with its files. Safe from any thread. */
public final class Settings {
    public static final Path SYSTEM_HOSTS = Path.of("/etc/hosts");
    public static final Path SYSTEM_RESOLV_CONF = Path.of("/etc/resolv.conf");

    private static final long RECHECK_NANOS = TimeUnit.SECONDS.toNanos(5);
    private static final int LARGEST_FILE = 64 << 20;
    private static final long CACHE_BYTES = 4 << 20;

    /**
     * The configuration at one time, with its own cache. A new configuration gets a new cache, since other servers may
     * give other answers.
     */
    public record Snapshot(Hosts hosts, ResolvConf conf, Cache cache) {
        Snapshot(Hosts hosts, ResolvConf conf) {
            this(hosts, conf, new Cache(CACHE_BYTES));
        }
    }

    private record Sources(Path hosts, Path resolvConf) {}

    /** A snapshot, and when its files were last checked. {@code stamp} changes when a file does. */
    private record Loaded(Snapshot snapshot, String stamp, long checkedAt) {}

    private final @Nullable Sources sources;
    private final Mutex loading = Mutex.create();
    private volatile @Nullable Loaded loaded;

    /** A fixed configuration with no hosts file. */
    public Settings(ResolvConf conf) {
        this(Hosts.NONE, conf);
    }

    public Settings(Hosts hosts, ResolvConf conf) {
        sources = null;
        loaded = new Loaded(new Snapshot(hosts, conf), "", 0);
    }

    /** A configuration from files, which are first read by {@link #current}. */
    public Settings(Path hosts, Path resolvConf) {
        sources = new Sources(hosts, resolvConf);
    }

    /**
     * Returns the configuration, and may wait to read its files. Once the files have been read, a failure to read them
     * again is logged and changes nothing.
     */
    public Snapshot current() throws IOException {
        Fibers.checkpoint();
        Loaded last = loaded;
        return last != null && isFresh(last) ? last.snapshot : loading.withLock(this::refresh);
    }

    private boolean isFresh(Loaded last) {
        long age = Fibers.nanoTime() - last.checkedAt;
        return sources == null || (age >= 0 && age < RECHECK_NANOS);
    }

    private Snapshot refresh() throws IOException {
        Loaded last = loaded;
        if (last != null && isFresh(last)) {
            return last.snapshot;
        }
        long now = Fibers.nanoTime();
        Loaded next;
        try {
            next = OffLoop.NAMES.run(() -> load(Objects.requireNonNull(sources), last, now));
        } catch (IOException e) {
            if (last == null) {
                throw e;
            }
            PrintableLog.named("dev.motet.io").log(Level.WARNING, e.getMessage() + " The old settings stay in use.");
            next = new Loaded(last.snapshot, last.stamp, now);
        }
        loaded = next;
        return next.snapshot;
    }

    private static Loaded load(Sources files, @Nullable Loaded last, long now) throws IOException {
        String stamp = stamp(files.hosts) + " " + stamp(files.resolvConf);
        if (last != null && last.stamp.equals(stamp)) {
            return new Loaded(last.snapshot, stamp, now);
        }
        List<InetSocketAddress> fallback = files.resolvConf.equals(SYSTEM_RESOLV_CONF)
                ? List.of(new InetSocketAddress(InetAddress.ofLiteral("127.0.0.1"), ResolvConf.PORT))
                : List.of();
        Hosts hosts = Hosts.parse(files.hosts, read(files.hosts));
        ResolvConf conf = ResolvConf.parse(files.resolvConf, read(files.resolvConf), fallback);
        return new Loaded(new Snapshot(hosts, conf), stamp, now);
    }

    private static String stamp(Path file) {
        try {
            BasicFileAttributes facts = Files.readAttributes(file, BasicFileAttributes.class);
            return facts.fileKey() + "/" + facts.lastModifiedTime() + "/" + facts.size();
        } catch (IOException absent) {
            return "none";
        }
    }

    private static byte[] read(Path file) throws IOException {
        if ((file.equals(SYSTEM_HOSTS) || file.equals(SYSTEM_RESOLV_CONF)) && !Files.isReadable(file)) {
            return new byte[0]; // as the C library has it
        }
        byte[] content;
        try (InputStream in = Files.newInputStream(file)) {
            content = in.readNBytes(LARGEST_FILE + 1);
        } catch (IOException e) {
            throw new IOException("Cannot read " + file + " (" + e + "). Check its path and permissions.", e);
        }
        if (content.length > LARGEST_FILE) {
            throw new IOException(file + " is over 64 MiB. Serve so many names from a name server.");
        }
        return content;
    }
}
