package dev.motet.http.mux;

import io.netty.handler.codec.http2.Http2Stream;
import java.util.logging.Level;
import java.util.logging.Logger;

/** Netty logs each HTTP/2 frame that crosses a reset, and each flood, at INFO. A peer could fill a log with that. */
public final class CodecLogging {
    /** Held here, since a logger that is collected forgets its level. */
    private static final Logger CODEC = Logger.getLogger(Http2Stream.class.getPackageName());

    private CodecLogging() {}

    /** Leaves a level that the user has set. */
    public static void reduce() {
        if (CODEC.getLevel() == null) {
            CODEC.setLevel(Level.WARNING);
        }
    }
}
