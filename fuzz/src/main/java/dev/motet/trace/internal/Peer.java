package dev.motet.trace.internal;

import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.nio.channels.ByteChannel;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.NullMarked;

/** A client that sends its pieces and leaves, and takes the reply a byte at a time. */
@NullMarked
final class Peer implements ByteChannel {
    final ByteArrayOutputStream written = new ByteArrayOutputStream();
    private final Iterator<byte[]> pieces;

    Peer(List<byte[]> pieces) {
        this.pieces = pieces.iterator();
    }

    @Override
    public int read(ByteBuffer into) {
        if (!pieces.hasNext()) {
            return -1;
        }
        byte[] piece = pieces.next();
        into.put(piece);
        return piece.length;
    }

    @Override
    public int write(ByteBuffer from) {
        written.write(from.get());
        return 1;
    }

    @Override
    public boolean isOpen() {
        return true;
    }

    @Override
    public void close() {}
}
