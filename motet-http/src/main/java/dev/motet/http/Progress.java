package dev.motet.http;

import java.util.OptionalInt;

/**
 * A snapshot of how far a request and its response have come, for logs and for middleware. It is immutable. Its counts
 * are exact once the fibers that read and write have finished.
 */
public sealed interface Progress permits ProgressSnapshot {
    /** How much of the request's body the app has read. */
    long bytesRead();

    /** Whether a read has reached the end of that body. */
    boolean bodyEnded();

    /** The status of the response; empty until it has begun, and so while its headers can still be set. */
    OptionalInt status();

    /** How much of the response's body the app has written, before any compression. */
    long bytesWritten();
}
