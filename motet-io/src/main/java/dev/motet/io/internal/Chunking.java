package dev.motet.io.internal;

import dev.motet.io.Chunked;
import dev.motet.io.Source;
import java.io.IOException;

/** Frames a source in chunks. */
public final class Chunking extends Filter {
    private final int most;
    private final Chunked.Framing framing;

    public Chunking(Source input, Inflow unread, int most, Chunked.Framing framing) {
        super(input, unread);
        this.most = most;
        this.framing = framing;
    }

    @Override
    void step() throws IOException {
        byte[] chunk = peekSome(most);
        byte[] before = framing.before(chunk.length);
        byte[] after = framing.after(chunk.length);
        unread.drop(chunk.length);
        emit(before);
        emit(chunk);
        emit(after);
        if (chunk.length == 0) {
            in.end(null);
        }
    }
}
