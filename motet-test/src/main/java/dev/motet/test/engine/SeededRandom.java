package dev.motet.test.engine;

import java.util.List;

/**
 * One stream of choices. The generator is SplitMix64 (Steele, Lea and Flood, 2014), spelled out because the JDK does not
 * promise the same numbers in every release.
 */
public final class SeededRandom {
    private static final long GAMMA = 0x9e3779b97f4a7c15L;

    private static final long FNV_PRIME = 0x100000001b3L;

    private long state;

    /** Streams of one seed whose names differ are independent. */
    public SeededRandom(long seed, String name) {
        state = mix(seed);
        for (int i = 0; i < name.length(); i++) {
            state = (state ^ name.charAt(i)) * FNV_PRIME;
        }
        state = mix(state);
    }

    /** Scrambles {@code value}, one to one. */
    static long mix(long value) {
        long bits = value + GAMMA;
        bits = (bits ^ (bits >>> 30)) * 0xbf58476d1ce4e5b9L;
        bits = (bits ^ (bits >>> 27)) * 0x94d049bb133111ebL;
        return bits ^ (bits >>> 31);
    }

    public long nextLong() {
        state += GAMMA;
        return mix(state);
    }

    public long below(long bound) {
        return Math.unsignedMultiplyHigh(nextLong(), bound);
    }

    public int pick(int choices) {
        return (int) below(choices);
    }

    public <T> T pick(List<T> choices) {
        return choices.get(pick(choices.size()));
    }

    public boolean oneIn(int times) {
        return pick(times) == 0;
    }

    /** From 0 up to but not including 1. */
    public double nextDouble() {
        return (nextLong() >>> 11) * 0x1.0p-53;
    }

    /** From {@code least}, which is above zero, to {@code most}, with each order of magnitude as likely as the next. */
    public long anyScale(long least, long most) {
        return (long) (least * StrictMath.pow(Math.max(1, (double) most / least), nextDouble()));
    }

    public void fill(byte[] bytes) {
        long bits = 0;
        for (int i = 0; i < bytes.length; i++) {
            bits = i % Long.BYTES == 0 ? nextLong() : bits >>> Byte.SIZE;
            bytes[i] = (byte) bits;
        }
    }
}
