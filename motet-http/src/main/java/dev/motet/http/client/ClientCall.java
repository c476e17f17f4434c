package dev.motet.http.client;

import dev.motet.http.client.pool.Transfer;
import dev.motet.http.client.pool.Upload;
import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;

/**
 * A request in progress whose body the caller streams. One fiber may write the body while another reads the response,
 * which a server that answers as it reads will need.
 *
 * {@snippet :
 * try (ClientCall call = client.open(ClientRequest.put(uri))) {
 *     Files.copy(file, call.body());
 *     call.body().close();
 *     int status = call.response().status();
 * }
 * }
 */
public final class ClientCall implements Closeable {
    private final ClientRequest request;
    private final Transfer transfer;
    private final Upload body;
    private final int maxBuffered;

    ClientCall(ClientRequest request, Transfer transfer, int maxBuffered) {
        this.request = request;
        this.transfer = transfer;
        this.body = new Upload(transfer);
        this.maxBuffered = maxBuffered;
    }

    /**
     * The request's body, for one fiber at a time. Each write is sent as it is made, and waits while the server is
     * backed up. Closing it tells the server that the body is whole, so do not close it by try-with-resources. A write
     * of up to 32 KiB that is cancelled has no effect. A larger one may stop part-way, and the body then cannot be
     * completed. If a write fails, the server may have answered early; see {@link #response}.
     */
    public OutputStream body() {
        return body;
    }

    /**
     * Adds a field that follows the body. HTTP/1 drops it if a {@code Content-Length} was set.
     *
     * @throws IllegalArgumentException if it is malformed, or must precede the body
     * @throws IllegalStateException if the body has been closed
     */
    public ClientCall trailer(String name, String value) {
        body.trailer(name, value);
        return this;
    }

    /** Waits for the response's head. A cancelled wait leaves the call going, and can be taken up again. */
    public ClientResponse response() throws IOException {
        return new ClientResponse(request, transfer, maxBuffered);
    }

    /** Closes the response. If the body was not closed, the server sees that it was cut off. Never waits. */
    @Override
    public void close() {
        transfer.close();
    }
}
