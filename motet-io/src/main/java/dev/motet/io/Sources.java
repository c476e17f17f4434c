package dev.motet.io;

import dev.motet.io.internal.codec.Upstream;
import dev.motet.io.internal.flow.Inflow;
import dev.motet.io.internal.socket.FileSupply;
import dev.motet.io.internal.socket.Relay;
import java.io.IOException;

/** The helpers behind the default methods of {@link Source}. */
final class Sources {
    private static final int COPY_STEP_BYTES = 64 * 1024;

    private Sources() {}

    /** The source's receive buffer. It first waits for any TLS handshake. */
    static Inflow inflow(Source source) throws IOException {
        return source instanceof Connection connection ? connection.in() : unread(source);
    }

    /** Never waits. */
    static Inflow unread(Source source) {
        return switch (source) {
            case Connection connection -> connection.wire.in;
            case Pipe pipe -> pipe.in;
            case SuppliedSource supplied -> supplied.supply.in;
        };
    }

    static Upstream upstream(Source source) {
        return new Upstream() {
            @Override
            public Inflow await() throws IOException {
                return inflow(source);
            }

            @Override
            public Inflow unread() {
                return Sources.unread(source);
            }

            @Override
            public void close() throws IOException {
                source.close();
            }
        };
    }

    /**
     * Copies by the quickest way that is possible at each step. The ordinary way, {@code spliceTo}, is the one that
     * finds the end and reports failures.
     */
    static long copy(Source source, Sink sink, long count) throws IOException {
        long moved = 0;
        while (moved < count) {
            long step = sink instanceof Connection target ? copyDirectly(source, target, count - moved) : 0;
            if (step == 0) {
                step = source.spliceTo(sink, (int) Math.min(COPY_STEP_BYTES, count - moved));
            }
            if (step == 0) {
                break;
            }
            moved += step;
        }
        return moved;
    }

    private static long copyDirectly(Source source, Connection target, long most) throws IOException {
        if (source instanceof Connection origin) {
            if (origin.in().available() > 0) {
                return 0;
            }
            target.tls();
            return Relay.run(origin.wire, target.wire, most);
        }
        return source instanceof SuppliedSource supplied && supplied.supply instanceof FileSupply file
                ? file.sendTo(target.wire, most)
                : 0;
    }

    static long atLeast(long least, long value, String name) {
        if (value < least) {
            throw new IllegalArgumentException("The " + name + " is " + value + ". Pass " + least + " or more.");
        }
        return value;
    }
}
