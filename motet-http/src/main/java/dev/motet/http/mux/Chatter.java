package dev.motet.http.mux;

import io.netty.handler.codec.http2.DefaultHttp2ConnectionDecoder;
import java.util.logging.Level;
import java.util.logging.Logger;

/** Netty logs each HTTP/2 frame that crosses a reset at INFO. That is routine, and a peer could fill a log with it. */
public final class Chatter {
    /** Held here, since a logger that is collected forgets its level. */
    private static final Logger DECODER = Logger.getLogger(DefaultHttp2ConnectionDecoder.class.getName());

    private Chatter() {}

    /** Leaves a level that the user has set. */
    public static void hush() {
        if (DECODER.getLevel() == null) {
            DECODER.setLevel(Level.WARNING);
        }
    }
}
