package dev.motet.io.internal.dns;

/**
 * A resource record of class IN, with its data as raw bytes. Its name is canonical. Names inside the data are not
 * compressed, and nobody changes the array.
 */
@SuppressWarnings("ArrayRecordComponent") // never compared
public record Entry(String name, int type, long ttlSeconds, byte[] data) {
    public static final int A = 1;
    public static final int NS = 2;
    public static final int CNAME = 5;
    public static final int SOA = 6;
    public static final int PTR = 12;
    public static final int MX = 15;
    public static final int TXT = 16;
    public static final int AAAA = 28;
    public static final int SRV = 33;
    public static final int ANY = 255;

    /** Bytes on the wire, where Netty compresses nothing. */
    public int size() {
        return Names.size(name) + 10 + data.length;
    }

    public Entry withTtl(long seconds) {
        return new Entry(name, type, seconds, data);
    }
}
