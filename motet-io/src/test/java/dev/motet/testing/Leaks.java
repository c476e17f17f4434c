package dev.motet.testing;

import dev.motet.io.internal.netty.Transport;
import dev.motet.io.internal.reactor.Reactor;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufUtil;
import io.netty.util.ResourceLeakDetector;
import java.io.IOException;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import java.util.Queue;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.AfterAllCallback;
import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * Fails a test class that leaks one of Netty's buffers or, on Linux, leaves a descriptor open. It applies to every class
 * of a module that sets {@code junit.jupiter.extensions.autodetection.enabled}.
 */
public final class Leaks implements BeforeAllCallback, AfterAllCallback {
    private static final Path DESCRIPTORS = Path.of("/proc/self/fd");

    /** What the JVM opens as it goes and keeps. A reactor still shows, by its ring or its timer. */
    private static final Pattern THE_JVMS =
            Pattern.compile(".*\\.(jar|class)|/(dev|proc|sys)/.*|.*surefire.*|anon_inode:\\[event(poll|fd)]");

    private static final Queue<String> BUFFERS = new ConcurrentLinkedQueue<>();
    private static boolean prepared;

    private final Deque<Set<String>> before = new ArrayDeque<>();

    @Override
    public void beforeAll(ExtensionContext context) throws IOException {
        prepare();
        before.push(descriptors());
    }

    @Override
    public void afterAll(ExtensionContext context) throws Exception {
        check(before.pop(), Duration.ofSeconds(10));
    }

    /** Opens what lives as long as the process. */
    static synchronized void prepare() throws IOException {
        if (prepared) {
            return;
        }
        prepared = true;
        ResourceLeakDetector.setLevel(ResourceLeakDetector.Level.PARANOID);
        ByteBufUtil.setLeakListener((type, records) -> BUFFERS.add(type + records));
        SocketChannel.open().close();
        String chosen = System.getProperty(Transport.PROPERTY, "");
        for (String transport : Stream.concat(
                        Transport.available().stream().map(Transport::toString), Stream.of(chosen))
                .toList()) {
            System.setProperty(Transport.PROPERTY, transport);
            for (int i = 0; i < Runtime.getRuntime().availableProcessors(); i++) {
                Reactor.current();
            }
        }
    }

    /** Descriptors get {@code patience} to close. They come first, since collecting garbage closes some. */
    static void check(Set<String> before, Duration patience) throws IOException, InterruptedException {
        Set<String> open = descriptors();
        for (long left = patience.toMillis(); !before.containsAll(open) && left > 0; left -= 10) {
            Thread.sleep(10);
            open = descriptors();
        }
        open.removeAll(before);
        List<String> buffers = leakedBuffers();
        if (!open.isEmpty() || !buffers.isEmpty()) {
            throw new AssertionError("Descriptors left open: " + open + ". Buffers never released: " + buffers);
        }
    }

    /** Netty finds a leak when it next allocates after the buffer was collected. */
    private static List<String> leakedBuffers() throws InterruptedException {
        for (int round = 0; round < 2; round++) { // the second proves that the first's references have all been queued
            ReferenceQueue<Object> queue = new ReferenceQueue<>();
            WeakReference<Object> sentinel = new WeakReference<>(new Object(), queue);
            do {
                System.gc();
            } while (queue.remove(100) != sentinel);
        }
        ByteBufAllocator.DEFAULT.directBuffer(1).release();
        return Stream.generate(BUFFERS::poll).takeWhile(Objects::nonNull).toList();
    }

    /** Each as its number and what it leads to. */
    public static Set<String> descriptors() throws IOException {
        Set<String> open = new TreeSet<>();
        if (Files.isDirectory(DESCRIPTORS)) {
            try (Stream<Path> links = Files.list(DESCRIPTORS)) {
                for (Path link : links.toList()) {
                    try {
                        String target = Files.readSymbolicLink(link).toString();
                        if (!THE_JVMS.matcher(target).matches()) {
                            open.add(link.getFileName() + " " + target);
                        }
                    } catch (NoSuchFileException closedMeanwhile) {
                        // It is not open, then.
                    }
                }
            }
        }
        return open;
    }
}
