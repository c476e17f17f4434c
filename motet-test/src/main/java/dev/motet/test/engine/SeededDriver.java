package dev.motet.test.engine;

/**
 * A clock that jumps, and choices that follow from a seed. The generator is SplitMix64 (Steele, Lea and Flood, 2014),
 * spelled out because the JDK does not promise the same numbers in every release.
 */
final class SeededDriver {
    private long state;
    private volatile long now;

    SeededDriver(long seed) {
        state = seed;
    }

    long nextLong() {
        state += 0x9e3779b97f4a7c15L;
        long bits = (state ^ (state >>> 30)) * 0xbf58476d1ce4e5b9L;
        bits = (bits ^ (bits >>> 27)) * 0x94d049bb133111ebL;
        return bits ^ (bits >>> 31);
    }

    long now() {
        return now;
    }

    int pick(int choices) {
        return (int) (((nextLong() >>> 32) * choices) >>> 32);
    }

    void idle(long deadline) {
        now = Math.max(now, deadline);
    }

    double random() {
        return (nextLong() >>> 11) * 0x1.0p-53;
    }
}
