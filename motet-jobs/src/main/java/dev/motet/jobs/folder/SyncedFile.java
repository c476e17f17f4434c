package dev.motet.jobs.folder;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.Map;
import org.h2.mvstore.DataUtils;
import org.h2.store.fs.FileBaseDefault;
import org.jspecify.annotations.Nullable;

/**
 * A channel to H2's file that writes so that a crash keeps every commit and no part of one. H2 writes each commit as a
 * <i>chunk</i>, in one call. Left to itself it does not sync, takes a chunk to be complete if its two ends match, and
 * after a crash may settle for an earlier chunk than the last. So a chunk is written here in three steps, each synced:
 * all but its last sector, that sector, and a header that names it.
 *
 * <p>The header never says that the file was closed cleanly, since H2 then has another way to an earlier chunk.
 */
final class SyncedFile extends FileBaseDefault {
    /** What a disk writes whole or not at all. The text of a header fits in one. */
    private static final int SECTOR_BYTES = 512;

    /** H2's unit. The first two blocks each hold a copy of the header. */
    private static final int BLOCK_BYTES = 4096;

    private final FileChannel file;

    SyncedFile(FileChannel file) {
        this.file = file;
    }

    @Override
    public synchronized int write(ByteBuffer bytes, long position) throws IOException {
        int length = bytes.remaining();
        Map<String, String> fields = firstLine(bytes);
        if (position != 0) {
            int body = length - SECTOR_BYTES;
            writeAndSync(bytes.slice(bytes.position(), body), position);
            writeAndSync(bytes.slice(bytes.position() + body, SECTOR_BYTES), position + body);
            ByteBuffer stored = ByteBuffer.allocate(SECTOR_BYTES);
            file.read(stored, 0);
            Map<String, String> header = firstLine(stored.flip());
            header.put("block", Long.toHexString(position / BLOCK_BYTES));
            header.put("chunk", fields.get("chunk"));
            header.put("version", fields.get("version"));
            writeHeader(header);
        } else if (file.size() == 0) { // H2's later headers would say nothing new
            writeHeader(fields);
        }
        bytes.position(bytes.limit());
        return length;
    }

    /** A header and a chunk each begin with a line of {@code name:value,...}. */
    private static Map<String, String> firstLine(ByteBuffer bytes) {
        String text = StandardCharsets.ISO_8859_1
                .decode(bytes.slice(bytes.position(), SECTOR_BYTES))
                .toString();
        return DataUtils.parseMap(text.substring(0, text.indexOf('\n')).strip());
    }

    private void writeHeader(Map<String, String> fields) throws IOException {
        HashMap<String, String> summed = new HashMap<>(fields);
        summed.remove("fletcher");
        summed.remove("clean");
        StringBuilder line = DataUtils.appendMap(new StringBuilder(), summed);
        byte[] text = line.toString().getBytes(StandardCharsets.ISO_8859_1);
        DataUtils.appendMap(line, "fletcher", DataUtils.getFletcher32(text, 0, text.length));
        byte[] header = line.append('\n').toString().getBytes(StandardCharsets.ISO_8859_1);
        writeAndSync(ByteBuffer.allocate(2 * BLOCK_BYTES).put(0, header).put(BLOCK_BYTES, header), 0);
    }

    private void writeAndSync(ByteBuffer bytes, long position) throws IOException {
        for (long at = position; bytes.hasRemaining(); ) {
            at += file.write(bytes, at);
        }
        file.force(false);
    }

    @Override
    public synchronized int read(ByteBuffer into, long position) throws IOException {
        return file.read(into, position);
    }

    @Override
    public long size() throws IOException {
        return file.size();
    }

    @Override
    protected void implTruncate(long size) throws IOException {
        file.truncate(size);
    }

    @Override
    public void force(boolean metaData) throws IOException {
        file.force(metaData);
    }

    @Override
    public @Nullable FileLock tryLock(long position, long size, boolean shared) throws IOException {
        return file.tryLock(position, size, shared);
    }

    @Override
    protected void implCloseChannel() throws IOException {
        file.close();
    }
}
