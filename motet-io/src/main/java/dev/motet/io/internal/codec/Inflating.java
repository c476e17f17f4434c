package dev.motet.io.internal.codec;

import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.zip.CRC32;
import java.util.zip.DataFormatException;
import java.util.zip.Inflater;
import java.util.zip.ZipException;

/** A filter that decompresses a source, in gzip's or zlib's format. */
public final class Inflating extends Filter {
    private static final int INPUT_BYTES = 8 * 1024;
    private static final int OUTPUT_BYTES = 32 * 1024;

    /**
     * The parts of the input, in order. After BETWEEN, gzip goes on to the HEADER of its next member. zlib's format has
     * only a BODY.
     */
    private enum Part {
        HEADER,
        BODY,
        TRAILER,
        BETWEEN
    }

    private final boolean gzip;
    private final Inflater inflater;
    private final CRC32 sum = new CRC32();
    private final byte[] output = new byte[OUTPUT_BYTES];
    private Part part;

    /** The last step filled the output, so there may be more without any more input. */
    private boolean outputPending;

    public Inflating(Upstream input, boolean gzip) {
        super(input);
        this.gzip = gzip;
        inflater = new Inflater(gzip);
        part = gzip ? Part.HEADER : Part.BODY;
    }

    @Override
    protected void step() throws IOException {
        switch (part) {
            case HEADER -> {
                unread.drop(GzipHeaders.peek(input).length());
                inflater.reset();
                sum.reset();
                part = Part.BODY;
            }
            case BODY -> expand();
            case TRAILER -> checkTrailer();
            case BETWEEN -> {
                if (input.peek(1).length == 0) {
                    finish();
                }
                part = Part.HEADER;
            }
        }
    }

    private void expand() throws IOException {
        byte[] packed = outputPending ? unread.peek(0, INPUT_BYTES) : peekSome(INPUT_BYTES);
        if (packed.length == 0 && !outputPending) {
            throw cutShort();
        }
        inflater.setInput(packed);
        int count;
        try {
            count = inflater.inflate(output);
        } catch (DataFormatException e) {
            throw new ZipException("The compressed data is damaged: " + e.getMessage());
        }
        if (inflater.needsDictionary()) {
            throw new ZipException("The compressed data needs a preset dictionary, which is not supported");
        }
        unread.drop(packed.length - inflater.getRemaining());
        outputPending = count == output.length;
        sum.update(output, 0, gzip ? count : 0);
        in.offer(output, 0, count);
        if (inflater.finished()) {
            part = Part.TRAILER;
            if (!gzip) {
                finish();
            }
        }
    }

    private void checkTrailer() throws IOException {
        ByteBuffer trailer = ByteBuffer.wrap(input.await().take(8, 8)).order(ByteOrder.LITTLE_ENDIAN);
        if (trailer.remaining() < 8) {
            throw cutShort();
        }
        if (trailer.getInt() != (int) sum.getValue() || trailer.getInt() != (int) inflater.getBytesWritten()) {
            throw new ZipException("The compressed data is damaged: its checksum or length is wrong");
        }
        part = Part.BETWEEN;
    }

    private void finish() {
        in.end(null);
        free();
    }

    static EOFException cutShort() {
        return new EOFException("The compressed data is cut short");
    }

    @Override
    protected boolean wouldWait() {
        return !outputPending && super.wouldWait();
    }

    @Override
    void free() {
        inflater.end();
    }
}
