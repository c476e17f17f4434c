package replicatedlog;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.zip.CRC32;

/**
 * What a replica must remember: its term, its vote and its log. The file is a row of records of one size, each with a
 * checksum, and it ends at the first that is torn. After a disk error nobody knows what is stored, so the process exits.
 */
final class Journal {
    private static final int RECORD = 32;
    private static final int VOTE = -1;

    int term;
    int votedFor = -1;
    final List<Entry> log = new ArrayList<>();

    private final FileChannel file;
    private boolean unforced;

    Journal(Path path) throws IOException {
        file = FileChannel.open(path, StandardOpenOption.CREATE, StandardOpenOption.READ, StandardOpenOption.WRITE);
        ByteBuffer stored = ByteBuffer.wrap(Files.readAllBytes(path));
        int end = 0;
        while (end + RECORD <= stored.limit() && replay(stored.slice(end, RECORD))) {
            end += RECORD;
        }
        file.truncate(end).position(end).force(true);
        try (FileChannel folder =
                FileChannel.open(Objects.requireNonNull(path.toAbsolutePath().getParent()))) {
            folder.force(true); // or a crash could take the file's name
        }
    }

    private boolean replay(ByteBuffer record) {
        if (record.getInt() != checksum(record)) {
            return false;
        }
        int index = record.getInt();
        int ofTerm = record.getInt();
        String text = StandardCharsets.UTF_8.decode(record).toString().trim();
        if (index == VOTE) {
            term = ofTerm;
            votedFor = Integer.parseInt(text);
        } else {
            log.subList(index, log.size()).clear();
            log.add(new Entry(ofTerm, text));
        }
        return true;
    }

    private static int checksum(ByteBuffer record) {
        CRC32 sum = new CRC32();
        sum.update(record.slice(Integer.BYTES, RECORD - Integer.BYTES));
        return (int) sum.getValue();
    }

    void storeVote(int ofTerm, int candidate) {
        write(VOTE, ofTerm, Integer.toString(candidate));
        force();
    }

    /** Drops the entries from {@code index} on, and adds this one, whose value has at most 20 bytes. */
    void put(int index, Entry entry) {
        write(index, entry.term(), entry.value());
    }

    private void write(int index, int ofTerm, String text) {
        ByteBuffer record = ByteBuffer.allocate(RECORD).putInt(0).putInt(index).putInt(ofTerm);
        record.put(text.getBytes(StandardCharsets.UTF_8)).putInt(0, checksum(record));
        try {
            file.write(record.clear());
        } catch (IOException e) {
            System.exit(1);
        }
        replay(record.clear());
        unforced = true;
    }

    void force() {
        try {
            if (unforced) {
                file.force(false);
            }
            unforced = false;
        } catch (IOException e) {
            System.exit(1);
        }
    }

    /** The term of the last of the first {@code count} entries. */
    int termAt(int count) {
        return count == 0 ? 0 : log.get(count - 1).term();
    }
}
