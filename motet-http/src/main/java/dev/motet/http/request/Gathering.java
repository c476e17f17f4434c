package dev.motet.http.request;

import dev.motet.io.internal.budget.Resource;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;

/**
 * A reader of a client's bytes into memory. It charges the budget for them as they come, so a length that is declared
 * but never sent costs little.
 */
public final class Gathering {
    private static final int FIRST_PIECE = 1024;
    private static final int FIRST_PIECE_IF_DECLARED = 16 * 1024;

    /** Small enough that no collector needs free regions for it. */
    private static final int LARGEST_PIECE = 128 * 1024;

    private Gathering() {}

    /**
     * Like {@link InputStream#readNBytes(int)}. The result stays charged until the handler has ended.
     *
     * @param exact whether the stream is known to have just {@code most} bytes
     */
    public static byte[] read(InputStream source, int most, boolean exact, SharedRequestState request)
            throws IOException {
        List<byte[]> pieces = new ArrayList<>(2);
        int total = 0;
        int capacity = 0;
        while (total == capacity && total < most) {
            int size = Math.min(
                    most - total, Math.clamp(total, exact ? FIRST_PIECE_IF_DECLARED : FIRST_PIECE, LARGEST_PIECE));
            request.reserve(Resource.MEMORY, size);
            pieces.add(new byte[size]);
            capacity += size;
            total += source.readNBytes(pieces.getLast(), 0, size);
        }
        request.refund(Resource.MEMORY, capacity - total);
        if (pieces.size() == 1 && total == capacity) {
            return pieces.getFirst();
        }
        byte[] whole = new byte[total];
        int at = 0;
        for (byte[] piece : pieces) {
            System.arraycopy(piece, 0, whole, at, Math.min(piece.length, total - at));
            at += piece.length;
        }
        return whole;
    }
}
