package dev.motet.http.exchange;

import java.io.IOException;

/** The errors that a request handler gets when its response cannot be framed, whatever the protocol. */
public final class FramingErrors {
    private FramingErrors() {}

    /**
     * An exception that says that a response cannot be framed. Once the client has gone it shows no mistake in the app,
     * since closing a stream is then only clean-up.
     */
    public static final class Unframed extends IOException {
        private static final long serialVersionUID = 1;

        private Unframed(String message) {
            super(message);
        }
    }

    public static IOException afterPartialWrite() {
        return new Unframed("An earlier write was cancelled part-way, so this response cannot be completed.");
    }

    public static IOException tooLong() {
        return new Unframed("The response is longer than the Content-Length that was set. Correct it, or set none.");
    }

    public static IOException tooShort(long missing) {
        return new Unframed("The response is " + missing + " bytes short of the Content-Length that was set.");
    }
}
