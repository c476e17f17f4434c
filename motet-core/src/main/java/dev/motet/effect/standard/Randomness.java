package dev.motet.effect.standard;

import static dev.motet.effect.Effects.handlers;
import static dev.motet.effect.Effects.perform;

import dev.motet.effect.Effect;
import dev.motet.effect.Handlers;
import dev.motet.kernel.Simulator;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.concurrent.ThreadLocalRandom;
import java.util.random.RandomGenerator;

/** The effect of drawing random numbers, and its handlers. Safe from any thread. The handlers here never wait. */
public final class Randomness {
    /** The one effect behind every draw: 64 random bits. */
    public record NextLong() implements Effect<Long> {}

    private static final RandomGenerator GENERATOR = () -> perform(new NextLong());

    private Randomness() {}

    /** A generator that gets its bits from the handlers in force at each draw: {@code random().nextInt(1, 7)}. */
    public static RandomGenerator random() {
        return GENERATOR;
    }

    /**
     * A handler with fast, unpredictable bits that are not fit for secrets. For those, see {@link #from}. In a
     * simulation they follow from its seed.
     */
    public static Handlers system() {
        return handlers().on(NextLong.class, next -> {
            Simulator simulator = Simulator.current();
            return simulator == null ? ThreadLocalRandom.current().nextLong() : simulator.nextLong();
        });
    }

    /** For tests: a handler whose bits depend only on {@code seed}. A second run goes on where the first stopped. */
    public static Handlers seeded(long seed) {
        return from(new SplittableRandom(seed));
    }

    /** A handler that draws from {@code source}, such as a {@code SecureRandom}, under its monitor. */
    public static Handlers from(RandomGenerator source) {
        Objects.requireNonNull(source, "source");
        return handlers().on(NextLong.class, next -> {
            synchronized (source) {
                return source.nextLong();
            }
        });
    }
}
