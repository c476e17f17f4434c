package dev.motet.test.disk;

import dev.motet.test.engine.SeededRandom;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** The bytes of one file: as programs see them, as the disk has them, and the changes that lie between. */
final class FileContent {
    /** Beyond this the oldest changes reach the disk unasked, as they do when a kernel's cache is full. */
    private static final long MAX_UNFORCED_BYTES = 32 << 20;

    private static final int SECTOR_BYTES = 512;

    /** A write, or with no bytes a new size. */
    @SuppressWarnings("ArrayRecordComponent") // never compared
    private record Change(int position, byte @Nullable [] bytes) {
        long weight() {
            return SECTOR_BYTES + (bytes == null ? 0L : bytes.length);
        }
    }

    /** One version of the file's bytes. Invariant: all beyond {@code size} is zero. */
    private static final class Image {
        byte[] bytes;
        int size;

        Image(byte[] bytes, int size) {
            this.bytes = Arrays.copyOf(bytes, size);
            this.size = size;
        }

        void resize(int wanted) {
            if (wanted > bytes.length) {
                bytes = Arrays.copyOf(
                        bytes, (int) Math.min(Disk.MAX_CAPACITY_BYTES, Math.max(wanted, 2L * bytes.length)));
            } else if (wanted < size) {
                Arrays.fill(bytes, wanted, size, (byte) 0);
            }
            size = wanted;
        }

        void apply(Change change) {
            if (change.bytes == null) {
                resize(change.position);
            } else {
                apply(change.position, change.bytes, 0, change.bytes.length);
            }
        }

        void apply(int position, byte[] source, int from, int to) {
            resize(Math.max(size, position + to));
            System.arraycopy(source, from, bytes, position + from, to - from);
        }
    }

    private final ArrayDeque<Change> unforced = new ArrayDeque<>();
    private final Image durable;
    private Image visible;
    private long unforcedBytes;

    FileContent(byte[] initial) {
        durable = new Image(initial, initial.length);
        visible = new Image(initial, initial.length);
    }

    int size() {
        return visible.size;
    }

    /** Returns how many bytes it read, or -1 at the end. */
    int read(ByteBuffer target, long position) {
        if (position >= visible.size) {
            return target.hasRemaining() ? -1 : 0;
        }
        int count = Math.min(target.remaining(), visible.size - (int) position);
        target.put(visible.bytes, (int) position, count);
        return count;
    }

    void write(int position, byte[] bytes) {
        change(new Change(position, bytes));
    }

    void resize(int size) {
        change(new Change(size, null));
    }

    private void change(Change change) {
        visible.apply(change);
        unforced.add(change);
        unforcedBytes += change.weight();
        while (unforcedBytes > MAX_UNFORCED_BYTES) {
            storeOldest();
        }
    }

    private void storeOldest() {
        Change oldest = unforced.remove();
        unforcedBytes -= oldest.weight();
        durable.apply(oldest);
    }

    void force() {
        while (!unforced.isEmpty()) {
            storeOldest();
        }
    }

    /**
     * Keeps none of the unforced changes; or the first few and the start of the next; or any of their sectors, with zeros
     * or old bytes between. Returns whether anything was lost.
     */
    boolean crash(SeededRandom random) {
        if (unforced.isEmpty()) {
            return false;
        }
        switch (random.pick(4)) {
            case 0 -> keepAStart(random);
            case 1 -> unforced.forEach(change -> keepSomeSectors(change, random));
            default -> {}
        }
        unforced.clear();
        unforcedBytes = 0;
        boolean lost = !Arrays.equals(visible.bytes, 0, visible.size, durable.bytes, 0, durable.size);
        visible = new Image(durable.bytes, durable.size);
        return lost;
    }

    private void keepAStart(SeededRandom random) {
        for (int whole = random.pick(unforced.size() + 1); whole > 0; whole--) {
            storeOldest();
        }
        Change torn = unforced.peek();
        if (torn != null && torn.bytes != null) {
            durable.apply(torn.position, torn.bytes, 0, random.pick(torn.bytes.length));
        }
    }

    private void keepSomeSectors(Change change, SeededRandom random) {
        byte[] bytes = change.bytes;
        if (bytes == null && random.oneIn(2)) {
            durable.apply(change);
        }
        for (int from = 0, to; bytes != null && from < bytes.length; from = to) {
            to = Math.min(bytes.length, from + SECTOR_BYTES - (change.position + from) % SECTOR_BYTES);
            if (random.oneIn(2)) {
                durable.apply(change.position, bytes, from, to);
            }
        }
    }
}
