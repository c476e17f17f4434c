package dev.motet.http.exchange;

import java.io.IOException;

/** What a handler is told when its response cannot be framed, whatever the protocol. */
public final class Mistakes {
    private Mistakes() {}

    public static IOException torn() {
        return new IOException("An earlier write was cancelled part-way, so this response cannot be completed.");
    }

    public static IOException tooLong() {
        return new IOException("The response is longer than the Content-Length that was set. Correct it, or set none.");
    }

    public static IOException tooShort(long missing) {
        return new IOException("The response is " + missing + " bytes short of the Content-Length that was set.");
    }
}
