package dev.motet.http.client;

import java.io.IOException;

/** An exception that says that a server answered a WebSocket's opening handshake with an ordinary response. */
public final class UpgradeRefusedException extends IOException {
    private static final long serialVersionUID = 1;

    private final int status;

    UpgradeRefusedException(ClientResponse response) {
        super("The server opened no WebSocket. It answered " + response + ".");
        this.status = response.status();
    }

    /** The status of that response. */
    public int status() {
        return status;
    }
}
