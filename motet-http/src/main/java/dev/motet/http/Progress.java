package dev.motet.http;

import java.util.OptionalInt;

/**
 * How far a request and its response have come, for logs and for middleware. A snapshot; its counts are exact once the
 * fibers that read and write have finished.
 *
 * @param bytesRead how much of the request's body the app has read
 * @param bodyEnded whether a read has reached the end of that body
 * @param status that of the response; empty until it has begun, and so while its headers can still be set
 * @param bytesWritten how much of the response's body the app has written, before any compression
 */
public record Progress(long bytesRead, boolean bodyEnded, OptionalInt status, long bytesWritten) {}
