package dev.motet.effect.recording;

import dev.motet.effect.Call;
import dev.motet.effect.Effect;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.ZonedDateTime;
import java.util.List;
import java.util.UUID;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The codec that {@link Codec#standard} returns, and the tables that {@link ValueWriter} and {@link ValueReader} share.
 */
enum StandardCodec implements Codec {
    INSTANCE;

    static final int MAX_DEPTH = 64;

    /** A type that is written as its simple name and its quoted {@code toString}: {@code Duration"PT1S"}. */
    record Textual(Class<?> type, Function<String, Object> parser) {}

    static final List<Textual> TEXTUAL = List.of(
            new Textual(Byte.class, Byte::valueOf),
            new Textual(Short.class, Short::valueOf),
            new Textual(Float.class, Float::valueOf),
            new Textual(Character.class, StandardCodec::character),
            new Textual(BigInteger.class, BigInteger::new),
            new Textual(BigDecimal.class, BigDecimal::new),
            new Textual(UUID.class, UUID::fromString),
            new Textual(URI.class, URI::create),
            new Textual(Path.class, Path::of),
            new Textual(Duration.class, Duration::parse),
            new Textual(Instant.class, Instant::parse),
            new Textual(LocalDate.class, LocalDate::parse),
            new Textual(LocalTime.class, LocalTime::parse),
            new Textual(LocalDateTime.class, LocalDateTime::parse),
            new Textual(OffsetDateTime.class, OffsetDateTime::parse),
            new Textual(ZonedDateTime.class, ZonedDateTime::parse));

    @Override
    public String encode(Effect<?> effect, @Nullable Object answer) {
        return ValueWriter.encode(answer);
    }

    @Override
    public @Nullable Object decode(Effect<?> effect, String text) throws ReflectiveOperationException {
        return ValueReader.read(text, effect);
    }

    private static Character character(String text) {
        if (text.length() != 1) {
            throw new IllegalArgumentException("a Character is one character, not " + text.length());
        }
        return text.charAt(0);
    }

    /** Finds a class where {@code effect} or the calling thread would, and does not initialise it. */
    static Class<?> load(String name, Effect<?> effect) throws ClassNotFoundException {
        Class<?> neighbour = effect instanceof Call call ? call.service() : effect.getClass();
        try {
            return Class.forName(name, false, neighbour.getClassLoader());
        } catch (ClassNotFoundException e) {
            return Class.forName(name, false, Thread.currentThread().getContextClassLoader());
        }
    }
}
