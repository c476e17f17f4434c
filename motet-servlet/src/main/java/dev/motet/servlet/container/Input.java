package dev.motet.servlet.container;

import dev.motet.http.bridge.Requests;
import jakarta.servlet.ReadListener;
import jakarta.servlet.ServletInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Objects;

/** A request's body. Since a wait costs a fiber little, it is always ready, and a listener's reads simply wait. */
final class Input extends ServletInputStream {
    private final Call call;
    private final InputStream body;
    private final long declared;
    private boolean listened;

    Input(Call call) {
        this.call = call;
        this.body = call.http.body();
        this.declared = call.request.getContentLengthLong();
    }

    @Override
    public int read() throws IOException {
        return DeferredInterrupt.io(() -> body.read());
    }

    @Override
    public int read(byte[] buffer, int offset, int length) throws IOException {
        return DeferredInterrupt.io(() -> body.read(buffer, offset, length));
    }

    @Override
    public int available() throws IOException {
        return body.available();
    }

    @Override
    public boolean isFinished() {
        return Requests.shared(call.http).bodyEnded()
                || Requests.shared(call.http).bytesRead() == declared;
    }

    @Override
    public boolean isReady() {
        return !listened || !isFinished();
    }

    @Override
    public void setReadListener(ReadListener listener) {
        Objects.requireNonNull(listener, "listener");
        if (listened) {
            throw new IllegalStateException("This stream has a listener already.");
        }
        listened = true;
        call.async.schedule(() -> feed(listener));
    }

    private void feed(ReadListener listener) throws IOException {
        try {
            long before = -1;
            while (!isFinished() && Requests.shared(call.http).bytesRead() > before) {
                before = Requests.shared(call.http).bytesRead();
                listener.onDataAvailable();
            }
            if (isFinished()) {
                listener.onAllDataRead();
            }
        } catch (IOException | RuntimeException e) {
            listener.onError(e);
            throw e;
        }
    }
}
