package dev.motet.effect.standard;

import static dev.motet.effect.Effects.decline;
import static dev.motet.effect.Effects.handlers;
import static dev.motet.effect.Effects.perform;

import dev.motet.effect.Effect;
import dev.motet.effect.Handlers;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A variable whose value the caller's handler holds. An instance is only a name, so it can be a constant; two with the
 * same name are the same variable. A {@code get} followed by a {@code set} is not atomic between parallel fibers.
 * Each by itself is safe from any thread, and waits only if its handler does.
 *
 * @param <T> the value
 */
public final class State<T extends @Nullable Object> {
    /** The effect of {@link #get}. */
    public record Get(String name) implements Effect<@Nullable Object> {}

    /** The effect of {@link #set}. */
    public record Put(String name, @Nullable Object value) implements Effect<@Nullable Void> {}

    private final Get get;

    private State(String name) {
        get = new Get(Objects.requireNonNull(name, "name"));
    }

    /** The variable called {@code name}. */
    public static <T extends @Nullable Object> State<T> named(String name) {
        return new State<>(name);
    }

    /** The present value. */
    @SuppressWarnings({"unchecked", "NullAway"}) // the handlers below hold a T
    public T get() {
        return (T) perform(get);
    }

    /** Replaces the value. */
    public void set(T value) {
        perform(new Put(get.name, value));
    }

    /** Handlers that hold the value in {@code cell}. */
    public Handlers in(AtomicReference<T> cell) {
        return heldBy(cell::get, cell::set);
    }

    /**
     * For tests: handlers that add each new value to {@code history}, under its monitor. The last is the present one.
     *
     * @throws IllegalArgumentException if the list does not hold a first value
     */
    public Handlers tracedIn(List<T> history) {
        if (history.isEmpty()) {
            throw new IllegalArgumentException("The history is empty. Add the first value of " + get.name + " to it.");
        }
        return heldBy(
                () -> {
                    synchronized (history) {
                        return history.getLast();
                    }
                },
                value -> {
                    synchronized (history) {
                        history.add(value);
                    }
                });
    }

    @SuppressWarnings({"unchecked", "NullAway"}) // set(T) made the effect
    private Handlers heldBy(Supplier<T> reader, Consumer<T> writer) {
        return handlers().on(get, effect -> reader.get()).onFamily(Put.class, put -> {
            if (!put.name.equals(get.name)) {
                return decline();
            }
            writer.accept((T) put.value);
            return null;
        });
    }
}
