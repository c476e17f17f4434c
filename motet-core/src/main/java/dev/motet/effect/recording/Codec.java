package dev.motet.effect.recording;

import dev.motet.effect.Effect;
import org.jspecify.annotations.Nullable;

/**
 * A converter between effects and their answers, and the text of a {@link Recording}. Any text will do, line breaks
 * included. Fibers may call a codec at the same time, on different threads, and in a cancelled scope, so it should not
 * wait. To support one more type, handle its effect and leave the rest to {@link #standard}.
 */
public interface Codec {
    /**
     * The codec for nulls, primitives, strings, {@code byte[]}, enums, records, {@code List}, {@code Set}, {@code Map},
     * {@code Optional}, {@code BigInteger}, {@code BigDecimal}, {@code UUID}, {@code URI}, {@code Path}, {@code Duration},
     * {@code Instant} and the local, offset and zoned dates and times, nested up to 64 deep. Collections come back as
     * {@code ArrayList}, {@code LinkedHashSet} and {@code LinkedHashMap}. The only other objects that an answer can make it
     * construct are records. Their components are matched by name; see {@link Alias} and {@link Default}.
     */
    static Codec standard() {
        return StandardCodec.INSTANCE;
    }

    /**
     * The text by which a replay knows {@code effect}: it must be the same in every run. It is never decoded. By default
     * it is the standard codec's, which shows objects that it does not know by their {@code toString}, if they have one.
     */
    default String describe(Effect<?> effect) {
        return ValueWriter.describe(effect);
    }

    /** The text for {@code answer}, which {@code effect} got. */
    String encode(Effect<?> effect, @Nullable Object answer) throws Exception;

    /** The answer to {@code effect} for which {@link #encode} gave {@code text}. */
    @Nullable
    Object decode(Effect<?> effect, String text) throws Exception;

    /**
     * The text for {@code error}, which the handler of {@code effect} threw. By default it holds the class, message, cause,
     * suppressed errors and fields, and of a JDK class what its getters give, such as the SQLState. It has no stack trace.
     *
     * @throws Exception if part of the error cannot be written. Recording goes on, and a replay refuses to pass this effect
     */
    default String encodeFailure(Effect<?> effect, Throwable error) throws Exception {
        return Failures.encode(error);
    }

    /** The error for which {@link #encodeFailure} gave {@code text}. By default it is of the same class, or this throws. */
    default Throwable decodeFailure(Effect<?> effect, String text) throws Exception {
        return Failures.decode(text, effect);
    }
}
