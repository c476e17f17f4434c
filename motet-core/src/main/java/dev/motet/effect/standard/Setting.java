package dev.motet.effect.standard;

import static dev.motet.effect.Effects.handlers;
import static dev.motet.effect.Effects.perform;

import dev.motet.effect.Effect;
import dev.motet.effect.Handlers;
import dev.motet.fiber.Block;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A value that code can read and only its callers can choose. The literature calls this the reader effect. An instance
 * holds no value, so it can be a constant. Each is a setting of its own, even if another has its name. An inner handler
 * overrides an outer one for its block. Safe from any thread; it waits only if its handler does.
 *
 * @param <T> the value
 */
public final class Setting<T extends @Nullable Object> {
    /** The effect of {@link #get}. */
    public record Read(Setting<?> setting) implements Effect<@Nullable Object> {}

    private final String name;
    private final Read read = new Read(this);

    private Setting(String name) {
        this.name = Objects.requireNonNull(name, "name");
    }

    /** A new setting, which messages and recordings call {@code name}. */
    public static <T extends @Nullable Object> Setting<T> named(String name) {
        return new Setting<>(name);
    }

    /** The value that the innermost handler gives. */
    @SuppressWarnings({"unchecked", "NullAway"}) // the handlers below give a T
    public T get() {
        return (T) perform(read);
    }

    /** A handler that runs {@code source} at each read, which can itself read the setting from the handlers outside. */
    public Handlers from(Block<? extends T, ?> source) {
        Objects.requireNonNull(source, "source");
        return handlers().on(read, effect -> source.run());
    }

    /** A handler that always gives {@code value}, as a test wants. */
    public Handlers fixed(T value) {
        return handlers().on(read, effect -> value);
    }

    /** The name. */
    @Override
    public String toString() {
        return name;
    }
}
