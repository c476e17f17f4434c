package dev.motet.io.internal.codec;

import java.io.IOException;
import java.util.function.IntFunction;

/** A filter that frames the bytes of a source in chunks. */
public final class Chunking extends Filter {
    private final int most;
    private final IntFunction<byte[]> prefix;
    private final IntFunction<byte[]> suffix;

    /** The two functions give what surrounds a chunk of a given size. */
    public Chunking(Upstream input, int most, IntFunction<byte[]> prefix, IntFunction<byte[]> suffix) {
        super(input);
        this.most = most;
        this.prefix = prefix;
        this.suffix = suffix;
    }

    @Override
    protected void step() throws IOException {
        byte[] chunk = peekSome(most);
        byte[] before = prefix.apply(chunk.length);
        byte[] after = suffix.apply(chunk.length);
        unread.drop(chunk.length);
        emit(before);
        emit(chunk);
        emit(after);
        if (chunk.length == 0) {
            in.end(null);
        }
    }
}
