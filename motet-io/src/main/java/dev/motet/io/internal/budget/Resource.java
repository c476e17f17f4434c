package dev.motet.io.internal.budget;

/** The kinds of resource that a {@link Budget} counts. */
public enum Resource {
    /** Bytes that connections take by being open. They count as {@link #MEMORY} too, and may take five eighths of it. */
    CONNECTIONS,
    /** Bytes on the heap, in direct buffers and in native libraries. */
    MEMORY,
    DESCRIPTORS,
    /** Bytes of uploads in temporary files. */
    DISK,
    /** Requests in flight. */
    REQUESTS;

    static final int COUNT = values().length;

    /** Its place in an array of counts. */
    @SuppressWarnings("EnumOrdinal")
    public final int index = ordinal();
}
