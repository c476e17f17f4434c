package dev.motet.io.internal.codec;

import java.io.EOFException;
import java.io.IOException;
import java.net.ProtocolException;
import java.util.HexFormat;

/** A filter that takes the chunked framing of HTTP/1.1 off a source. */
public final class Unchunking extends Filter {
    private static final int MAX_SIZE_DIGITS = 15;

    /** What is left of the present chunk: 0 before its closing CRLF, and -1 before the size of the next. */
    private long left = -1;

    private boolean last;

    public Unchunking(Upstream input) {
        super(input);
    }

    @Override
    protected void step() throws IOException {
        if (left < 0) {
            readSize();
        } else if (left > 0) {
            byte[] bytes = peekSome((int) Math.min(left, MAX_STEP_BYTES));
            if (bytes.length == 0) {
                throw cutShort();
            }
            unread.drop(bytes.length);
            left -= bytes.length;
            emit(bytes);
        } else {
            dropThroughLineEnd(0);
            left = -1;
            if (last) {
                in.end(null);
            }
        }
    }

    private void readSize() throws IOException {
        long size = 0;
        int digits = 0;
        for (; HexFormat.isHexDigit(at(digits)) && digits < MAX_SIZE_DIGITS; digits++) {
            size = size * 16 + HexFormat.fromHexDigit(at(digits));
        }
        if (digits == 0) {
            throw new ProtocolException("A chunk does not start with its size in hexadecimal");
        }
        dropThroughLineEnd(digits);
        left = size;
        last = size == 0;
    }

    private void dropThroughLineEnd(int index) throws IOException {
        if (at(index) != '\r' || at(index + 1) != '\n') {
            throw new ProtocolException(
                    "A chunk, or its size of up to " + MAX_SIZE_DIGITS + " digits, is not followed by CRLF");
        }
        unread.drop(index + 2);
    }

    private int at(int index) throws IOException {
        byte[] bytes = input.peek(index + 1);
        if (bytes.length <= index) {
            throw cutShort();
        }
        return bytes[index];
    }

    private static EOFException cutShort() {
        return new EOFException("The chunked data is cut short");
    }
}
