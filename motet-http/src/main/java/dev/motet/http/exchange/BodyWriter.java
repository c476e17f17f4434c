package dev.motet.http.exchange;

import dev.motet.io.internal.flow.Outflow;
import java.io.IOException;

/**
 * The sending side of one HTTP body: a response on any protocol, or a request of the client. It holds the writer to the
 * declared {@code Content-Length}, and splits a large write into pieces that fit the window of an {@link Outflow}. One
 * fiber at a time uses it. Exchanges extend it rather than hold one, so that a request allocates no object for it.
 *
 * <p>A {@link dev.motet.io.Sink} copies a whole write in one step, so a cancelled write there has no effect. A server
 * cannot afford that copy for each slow client. So a large write here can stop between two pieces, and the body then
 * refuses all further bytes, since it would have a gap.
 */
public abstract class BodyWriter {
    /** The length of a body for which none was declared. */
    protected static final long UNKNOWN = -1;

    private long remaining = UNKNOWN;
    private boolean partlyWritten;

    protected BodyWriter() {}

    /** Frames and queues one piece of a write, for which there is room. It must {@link #count} what it queues. */
    protected abstract void putPiece(byte[] bytes, int offset, int length) throws IOException;

    /** The error for a write that follows one which stopped part-way. */
    protected IOException afterPartialWrite() {
        return FramingErrors.afterPartialWrite();
    }

    /** The error for a write that goes beyond the declared length. */
    protected IOException tooLong() {
        return FramingErrors.tooLong();
    }

    /** Declares the body's length, which may be {@link #UNKNOWN}. */
    public final void expectLength(long length) {
        remaining = length;
    }

    /** Throws unless {@code length} more bytes may be written. */
    public final void checkFits(long length) throws IOException {
        if (partlyWritten) {
            throw afterPartialWrite();
        }
        if (remaining != UNKNOWN && length > remaining) {
            throw tooLong();
        }
    }

    /** Counts bytes that have passed {@link #checkFits} as written. */
    public final void count(long length) {
        if (remaining != UNKNOWN) {
            remaining -= length;
        }
    }

    /** How many bytes the body is still short of its declared length; 0 if it has none. */
    public final long missingBytes() {
        return Math.max(0, remaining);
    }

    /** Whether a write stopped after some of its bytes had gone. */
    public final boolean isPartlyWritten() {
        return partlyWritten;
    }

    protected final void setPartlyWritten(boolean partly) {
        partlyWritten = partly;
    }

    /** Writes bytes that have passed {@link #checkFits}, and waits for room in {@code out} before each piece. */
    public final void writeInPieces(Outflow out, byte[] bytes, int offset, int length) throws IOException {
        for (int done = 0, size; done < length; done += size) {
            try {
                size = out.awaitRoomFor(length - done);
                putPiece(bytes, offset + done, size);
            } catch (Throwable e) {
                partlyWritten |= done > 0;
                throw e;
            }
        }
    }
}
