package dev.motet.io.internal.codec;

import dev.motet.io.internal.flow.Inflow;
import dev.motet.io.internal.flow.Supply;
import java.io.IOException;

/**
 * A supply that makes its bytes from those of another source. A step waits only while it peeks at its input. It then
 * consumes that input and changes its own state with no wait in between, so a cancellation cannot leave the two
 * inconsistent.
 */
abstract class Filter extends Supply {
    final Upstream input;
    final Inflow unread;

    Filter(Upstream input) {
        this.input = input;
        this.unread = input.unread();
    }

    /**
     * Waits for input, and returns up to {@code most} bytes of it without consuming them. Empty at the end of the
     * input.
     */
    final byte[] peekSome(int most) throws IOException {
        return input.peek(1).length == 0 ? new byte[0] : unread.peek(0, most);
    }

    final void emit(byte[] bytes) {
        in.offer(bytes, 0, bytes.length);
    }

    /** Frees native memory. May be called again. */
    void free() {}

    @Override
    protected boolean wouldWait() {
        return unread.wouldWait();
    }

    @Override
    protected final void release() throws IOException {
        if (stepLock.tryLock()) { // or else a step is under way, and the garbage collector will do it
            free();
            stepLock.unlock();
        }
        input.close();
    }
}
