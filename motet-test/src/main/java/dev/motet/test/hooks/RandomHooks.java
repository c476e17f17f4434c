package dev.motet.test.hooks;

import static dev.motet.test.agent.Control.INITIALISER;
import static dev.motet.test.agent.Control.NONE;
import static dev.motet.test.agent.Hook.Kind.AFTER;
import static dev.motet.test.agent.Hook.Kind.BEFORE;
import static dev.motet.test.agent.Hook.Kind.INSTEAD;
import static dev.motet.test.agent.Hook.Kind.READ;
import static dev.motet.test.engine.SimulatedRun.present;

import dev.motet.test.agent.Hook;
import dev.motet.test.agent.JdkInternals;
import dev.motet.test.engine.SeededRandom;
import dev.motet.test.engine.SimulatedRun;
import java.security.SecureRandom;
import java.security.SecureRandomParameters;
import java.security.SecureRandomSpi;
import java.util.Map;
import java.util.Random;
import java.util.UUID;
import java.util.WeakHashMap;
import java.util.concurrent.atomic.AtomicLong;

/** The hooks for every source of randomness that was given no seed of its own. */
public final class RandomHooks {
    /** The {@code Random}s that were made with no seed, anywhere. One in a static field outlives its run. */
    private static final Map<Random, Boolean> UNSEEDED = new WeakHashMap<>();

    /** The stream from which skip lists draw their levels, which affect nothing but their speed. */
    private record Internal(SeededRandom random) {}

    private RandomHooks() {}

    private static SeededRandom data() {
        SimulatedRun run = present();
        SeededRandom fixed = run.setUp.random();
        return fixed != null ? fixed : run.process().data;
    }

    private static SeededRandom secrets() {
        SimulatedRun run = present();
        SeededRandom fixed = run.setUp.random();
        return fixed != null ? fixed : run.process().secrets;
    }

    @Hook(value = AFTER, in = "java.util.Random", member = "<init>", when = "isPlain", from = NONE)
    public static void randomMade(Random random) {
        synchronized (UNSEEDED) {
            UNSEEDED.put(random, true);
        }
    }

    public static boolean isPlain(Random random) {
        return random.getClass() == Random.class;
    }

    @Hook(value = BEFORE, in = "java.util.Random", member = "setSeed", when = "isPlain", from = NONE)
    public static void randomSeeded(Random random, long seed) {
        synchronized (UNSEEDED) {
            UNSEEDED.remove(random);
        }
    }

    @Hook(value = INSTEAD, in = "java.util.Random", when = "isUnseeded", from = INITIALISER)
    public static int next(Random random, int bits) {
        return (int) (data().nextLong() >>> (Long.SIZE - bits));
    }

    public static boolean isUnseeded(Random random) {
        synchronized (UNSEEDED) {
            return isPlain(random) && UNSEEDED.containsKey(random);
        }
    }

    /** For subclasses of {@code Random}. It draws from the other stream, as the JDK makes some only once. */
    @Hook(value = INSTEAD, in = "java.util.Random", from = INITIALISER)
    public static long seedUniquifier() {
        return secrets().nextLong();
    }

    @Hook(value = INSTEAD, in = "java.util.concurrent.ThreadLocalRandom", from = INITIALISER)
    public static long nextSeed() {
        return data().nextLong();
    }

    @Hook(value = INSTEAD, in = "java.util.concurrent.ThreadLocalRandom")
    public static int nextSecondarySeed() {
        SimulatedRun run = present();
        Internal internal = run.process().state(Internal.class, () -> new Internal(run.choices.data("skip lists")));
        return (int) internal.random.nextLong() | 1 << 16;
    }

    /** It picks a pool's queue. The real one belongs to the carrier. */
    @Hook(value = INSTEAD, in = "java.util.concurrent.ThreadLocalRandom")
    public static int getProbe() {
        return 2;
    }

    @Hook(
            value = READ,
            from = INITIALISER,
            in = {
                "java.util.SplittableRandom",
                "jdk.internal.random.Xoroshiro128PlusPlus",
                "jdk.internal.random.L32X64MixRandom",
                "jdk.internal.random.L64X128MixRandom",
                "jdk.internal.random.L64X128StarStarRandom",
                "jdk.internal.random.L64X256MixRandom",
                "jdk.internal.random.L64X1024MixRandom",
                "jdk.internal.random.L128X128MixRandom",
                "jdk.internal.random.L128X256MixRandom",
                "jdk.internal.random.L128X1024MixRandom"
            })
    public static AtomicLong defaultGen(AtomicLong real) {
        return new AtomicLong(data().nextLong());
    }

    @Hook(value = READ, from = INITIALISER, in = "jdk.internal.random.Xoshiro256PlusPlus", member = "DEFAULT_GEN")
    public static AtomicLong defaultXoshiroGen(AtomicLong real) {
        return defaultGen(real);
    }

    /** Version 4 and the variant of RFC 9562. */
    @Hook(value = INSTEAD, in = "java.util.UUID", from = INITIALISER)
    public static UUID randomUUID() {
        return new UUID((data().nextLong() & ~0xf000L) | 0x4000, data().nextLong() >>> 2 | Long.MIN_VALUE);
    }

    /** SHA1PRNG repeats itself when it is given a seed, and programs derive keys so. It has its own hook. */
    @Hook(value = INSTEAD, in = "java.security.SecureRandom", when = "ignoresSeeds", from = INITIALISER)
    public static void nextBytes(SecureRandom random, byte[] bytes) {
        secrets().fill(bytes);
    }

    public static boolean ignoresSeeds(SecureRandom random) {
        return !random.getAlgorithm().equals("SHA1PRNG");
    }

    @Hook(value = INSTEAD, in = "java.security.SecureRandom", member = "nextBytes", from = INITIALISER)
    public static void nextBytesWithParameters(SecureRandom random, byte[] bytes, SecureRandomParameters parameters) {
        secrets().fill(bytes);
    }

    @Hook(value = INSTEAD, in = "sun.security.provider.SecureRandom", when = "hasNoSeed", from = INITIALISER)
    public static void engineNextBytes(SecureRandomSpi sha1, byte[] bytes) {
        secrets().fill(bytes);
    }

    public static boolean hasNoSeed(SecureRandomSpi sha1) {
        return !JdkInternals.isSeeded(sha1);
    }

    @Hook(value = INSTEAD, in = "java.security.SecureRandom", when = "isASize", from = INITIALISER)
    public static byte[] generateSeed(SecureRandom random, int length) {
        byte[] seed = new byte[length];
        secrets().fill(seed);
        return seed;
    }

    public static boolean isASize(SecureRandom random, int length) {
        return length >= 0;
    }
}
