package dev.motet.io.internal.codec;

import dev.motet.io.internal.flow.Inflow;
import dev.motet.io.internal.flow.Supply;
import java.io.IOException;

/**
 * A supply that makes its bytes from another source's. A step waits only to peek, and consumes what it has used in the
 * same breath as it changes its own state, so cancellation finds the two in step.
 */
abstract class Filter extends Supply {
    final Upstream input;
    final Inflow unread;

    Filter(Upstream input) {
        this.input = input;
        this.unread = input.unread();
    }

    /** Waits for input and shows up to {@code most} bytes of it; none at its end. */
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
