package dev.motet.http.mux;

import io.netty.handler.codec.http2.Http2Stream;
import java.util.logging.Level;
import java.util.logging.Logger;

/**
 * The log level of Netty's HTTP/2 codec. Netty logs each frame that crosses a reset, and each flood, at INFO, so a peer
 * could fill a log.
 */
public final class CodecLogging {
    /** Held here, since a logger that is collected forgets its level. */
    private static final Logger CODEC = Logger.getLogger(Http2Stream.class.getPackageName());

    private CodecLogging() {}

    /** Lets only warnings through, unless the user has set a level. */
    public static void reduce() {
        if (CODEC.getLevel() == null) {
            CODEC.setLevel(Level.WARNING);
        }
    }
}
