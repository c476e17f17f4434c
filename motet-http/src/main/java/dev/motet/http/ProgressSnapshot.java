package dev.motet.http;

import java.util.OptionalInt;

/** The implementation of {@link Progress}. It is hidden so that a release can add a count and break no program. */
record ProgressSnapshot(long bytesRead, boolean bodyEnded, OptionalInt status, long bytesWritten) implements Progress {}
