package dev.motet.http.response;

import dev.motet.fiber.Fibers;
import dev.motet.http.exchange.Exchange;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.zip.DeflaterOutputStream;
import java.util.zip.GZIPOutputStream;

/** Compresses into memory, so that no wait, and so no cancellation, can fall inside the deflater. */
final class Compressor {
    /** How much is compressed between waits: well under a millisecond's work. */
    static final int SLICE = 16 * 1024;

    private final ByteArrayOutputStream output = new ByteArrayOutputStream();
    private final OutputStream deflater;

    Compressor(String coding) throws IOException {
        deflater = coding.equals("gzip")
                ? new GZIPOutputStream(output, 4096, true)
                : new DeflaterOutputStream(output, true);
    }

    /** Lets the loop's other fibers run between slices. */
    static byte[] compress(String coding, byte[] body) throws IOException {
        Compressor compressor = new Compressor(coding);
        try {
            for (int at = 0; at < body.length; at += SLICE) {
                if (at > 0) {
                    Fibers.snooze();
                }
                compressor.write(body, at, Math.min(SLICE, body.length - at));
            }
        } finally {
            compressor.finish();
        }
        return compressor.output();
    }

    void write(byte[] bytes, int offset, int length) throws IOException {
        deflater.write(bytes, offset, length);
    }

    void flush() throws IOException {
        deflater.flush();
    }

    /** Also frees the deflater's native memory. */
    void finish() throws IOException {
        deflater.close();
    }

    byte[] output() {
        return output.toByteArray();
    }

    /** Sends what has come out so far. If cancelled, keeps it. */
    void drainTo(Exchange exchange) throws IOException {
        if (output.size() > 0) {
            exchange.write(output(), 0, output.size());
            output.reset();
        }
    }
}
