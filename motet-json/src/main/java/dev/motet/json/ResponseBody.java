package dev.motet.json;

import dev.motet.fiber.Fibers;
import dev.motet.http.response.Response;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The stream to which Jackson writes a response. A small value is sent whole, with its length, and a larger one as a
 * stream.
 */
final class ResponseBody extends OutputStream {
    private static final int MAX_WHOLE_BYTES = 32 * 1024;
    private static final byte[] NOTHING = {};

    private final Response response;
    private final int status;
    private byte[] held = NOTHING;
    private @Nullable OutputStream stream;

    ResponseBody(Response response, int status) {
        this.response = response;
        this.status = status;
    }

    @Override
    public void write(int value) throws IOException {
        write(new byte[] {(byte) value}, 0, 1);
    }

    /** Jackson writes 8,000 bytes at a time, so what is held is copied only a few times. */
    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
        if (stream == null && held.length + length <= MAX_WHOLE_BYTES) {
            int before = held.length;
            held = Arrays.copyOf(held, before + length);
            System.arraycopy(bytes, offset, held, before, length);
            return;
        }
        if (stream == null) {
            stream = response.stream(status, Json.TYPE);
            stream.write(held);
            held = NOTHING;
        }
        stream.write(bytes, offset, length);
        Fibers.snooze(); // a client that keeps up would never make this fiber wait
    }

    /** The value will never be complete. The client must see that, even if the handler goes on and returns. */
    void cutOff() throws IOException {
        if (stream != null) {
            response.finish(false);
        }
    }

    /** The value is complete. Jackson calls {@code close} when it fails too, so that does nothing. */
    void end() throws IOException {
        if (stream == null) {
            response.send(status, Json.TYPE, held);
        } else {
            stream.close();
        }
    }
}
