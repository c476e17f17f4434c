package replicatedlog;

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/**
 * A request or its answer. Each kind uses the fields that it needs.
 *
 * @param index the sender's last entry in a {@code VOTE}, and the one before {@code entries} in a {@code REPLICATE}
 * @param indexTerm the term of that entry
 */
record Message(Kind kind, int from, int term, int index, int indexTerm, int committed, List<Entry> entries) {
    enum Kind {
        VOTE,
        REPLICATE,
        APPEND,
        READ,
        YES,
        NO
    }

    static Message of(Kind kind, int term, List<Entry> entries) {
        return new Message(kind, -1, term, 0, 0, 0, entries);
    }

    void writeTo(DataOutputStream out) throws IOException {
        out.writeUTF(kind.name());
        for (int number : new int[] {from, term, index, indexTerm, committed, entries.size()}) {
            out.writeInt(number);
        }
        for (Entry entry : entries) {
            out.writeInt(entry.term());
            out.writeUTF(entry.value());
        }
        out.flush();
    }

    static Message readFrom(DataInputStream in) throws IOException {
        Message message = new Message(
                Kind.valueOf(in.readUTF()),
                in.readInt(),
                in.readInt(),
                in.readInt(),
                in.readInt(),
                in.readInt(),
                new ArrayList<>());
        for (int count = in.readInt(); count > 0; count--) {
            message.entries.add(new Entry(in.readInt(), in.readUTF()));
        }
        return message;
    }
}
