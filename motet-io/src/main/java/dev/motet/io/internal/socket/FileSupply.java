package dev.motet.io.internal.socket;

import dev.motet.io.internal.flow.Blocking;
import dev.motet.io.internal.flow.OffLoop;
import dev.motet.io.internal.flow.Supply;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * A supply that reads a file on another thread, or has the kernel send it to a socket. The next byte is always the one
 * at {@code offset + in.arrived()}, so work that a cancelled wait leaves behind cannot get the position wrong.
 */
public final class FileSupply extends Supply {
    /** Bounds how long one call into the kernel takes, and how much a socket has accepted but not sent. */
    private static final int MAX_REGION_BYTES = 512 * 1024;

    private final FileChannel file;
    private final long offset;
    private final Blocking.Sequence calls = new Blocking.Sequence(OffLoop.DISK);

    /**
     * How many use the file: the source, and each region that a socket has yet to send. The last to finish closes the
     * file.
     */
    private final AtomicInteger users = new AtomicInteger(1);

    private final AtomicBoolean released = new AtomicBoolean();
    private volatile boolean sendable;
    private volatile long loaded;

    private FileSupply(FileChannel file, long offset) {
        this.file = file;
        this.offset = offset;
        this.sendable = FileRegions.isOnDisk(file);
    }

    public static FileSupply open(Path path, long offset) throws IOException {
        FileChannel file = Blocking.open(() -> {
            if (!Files.readAttributes(path, BasicFileAttributes.class).isRegularFile()) {
                throw new IOException(
                        path + " is not a regular file. Read a device or a FIFO with Source.of(InputStream).");
            }
            return FileChannel.open(path);
        });
        return new FileSupply(file, offset);
    }

    @Override
    protected void step() {
        calls.runOrResume(this::read);
    }

    private void read() {
        try {
            byte[] bytes = new byte[MAX_STEP_BYTES];
            int count = file.read(ByteBuffer.wrap(bytes), offset + in.arrived());
            if (count < 0) {
                in.end(null);
            } else {
                in.offer(bytes, 0, count);
            }
        } catch (Throwable e) {
            in.end(e);
        }
    }

    /** Hands the next region, of up to {@code most} bytes, to a socket. Returns its size; 0 if it cannot go that way. */
    public long sendTo(ByteWire target, long most) throws IOException {
        if (!sendable || target.encrypted || !FileRegions.canGoTo(target.channel)) {
            return 0;
        }
        stepLock.lock();
        try {
            calls.await();
            if (!in.isIdle()) {
                return 0;
            }
            long from = offset + in.arrived();
            calls.add(() -> load(from, Math.min(most, MAX_REGION_BYTES)));
            calls.await();
            target.out.awaitRoom();
            if (released.get() || loaded == 0 || users.getAndUpdate(count -> count == 0 ? 0 : count + 1) == 0) {
                return 0;
            }
            FileRegions.put(target, file, from, loaded, this::letGo);
            in.bypassed(loaded);
            return loaded;
        } finally {
            stepLock.unlock();
        }
    }

    private void load(long from, long most) {
        loaded = 0;
        try {
            long count = Math.clamp(file.size() - from, 0, most);
            if (count > 0) {
                FileRegions.load(file, from, count, count);
            }
            loaded = count;
        } catch (IOException | RuntimeException | InternalError cannotBeMapped) {
            sendable = false; // plain reads will work, or say why not
        }
    }

    @Override
    protected boolean wouldWait() {
        return false;
    }

    @Override
    protected void release() {
        calls.abandon();
        if (released.compareAndSet(false, true)) {
            letGo();
        }
    }

    private void letGo() {
        if (users.decrementAndGet() == 0) {
            Blocking.closeQuietly(file);
        }
    }
}
