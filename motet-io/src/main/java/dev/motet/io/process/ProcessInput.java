package dev.motet.io.process;

import dev.motet.fiber.Fibers;
import dev.motet.fiber.Futures;
import dev.motet.kernel.Strand;
import dev.motet.sync.Channel;
import dev.motet.sync.ChannelClosedException;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Arrays;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;

/**
 * The standard input of a subprocess. It hands each write, whole, to a thread that may block on the pipe. Up to four
 * writes are queued.
 */
final class ProcessInput extends OutputStream {
    /** One queued write. {@code written} tells whether the pipe took the bytes. */
    @SuppressWarnings("ArrayRecordComponent") // never compared
    private record Write(byte[] bytes, CompletableFuture<Boolean> written) {}

    private final Channel<Write> writes = Channel.buffered(4);

    private final Execution execution;

    ProcessInput(Execution execution) {
        this.execution = execution;
        Pumps.start("stdin", () -> pump(execution.input()));
    }

    private void pump(OutputStream pipe) {
        boolean open = true;
        for (Write write : writes) {
            open = open && Pumps.write(pipe, write.bytes, write.bytes.length);
            if (!open) {
                writes.close();
            }
            write.written.complete(open);
        }
        Pumps.close(pipe);
    }

    @Override
    public void write(int value) throws IOException {
        send(new byte[] {(byte) value});
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
        Objects.checkFromIndexSize(offset, length, bytes.length);
        send(Arrays.copyOfRange(bytes, offset, offset + length));
    }

    @Override
    public void flush() throws IOException {
        if (!Futures.await(send(new byte[0]).written)) {
            throw closed();
        }
    }

    private Write send(byte[] bytes) throws IOException {
        Write write = new Write(bytes, new CompletableFuture<>());
        try {
            writes.send(write);
        } catch (ChannelClosedException e) {
            throw closed();
        }
        return write;
    }

    private static IOException closed() {
        return new IOException("The process's input is closed: by this program, by the process, or by its exit.");
    }

    @Override
    public void close() {
        if (!writes.isClosed() && Strand.current().isCancelled()) {
            execution.fail(new IOException(execution + " was terminated, as the writing of its input was cancelled."));
            Fibers.checkpoint();
        }
        end();
    }

    void end() {
        writes.close();
    }
}
