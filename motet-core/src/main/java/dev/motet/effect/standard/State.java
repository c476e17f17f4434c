package dev.motet.effect.standard;

import static dev.motet.effect.Effects.decline;
import static dev.motet.effect.Effects.handlers;
import static dev.motet.effect.Effects.perform;

import dev.motet.effect.Effect;
import dev.motet.effect.Handlers;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * A variable whose value an effect handler holds. An instance holds no value, so it can be a constant. Each is a
 * variable of its own, even if another has its name.
 *
 * <p>Every method is safe from any thread, and waits only if its handler does, which those here never do. A {@code get}
 * followed by a {@code set} is not atomic between parallel fibers; {@link #update} is.
 *
 * @param <T> the value
 */
public final class State<T extends @Nullable Object> {
    /** The effect of {@link #get}. */
    public record Get(State<?> state) implements Effect<@Nullable Object> {}

    /** The effect of {@link #set}. */
    public record Put(State<?> state, @Nullable Object value) implements Effect<@Nullable Void> {}

    /**
     * The effect with which {@link #update} stores its result, like a compare-and-set. It stores {@code value} if the
     * very object {@code expected} is there, and tells whether it was. So a handler that holds the value must answer
     * {@link Get} with that object, and not a copy.
     */
    public record Replace(
            State<?> state,
            @Nullable Object expected,
            @Nullable Object value) implements Effect<Boolean> {}

    private final String name;
    private final Get get = new Get(this);

    private State(String name) {
        this.name = Objects.requireNonNull(name, "name");
    }

    /** A new variable, which messages and recordings call {@code name}. */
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
        perform(new Put(this, value));
    }

    /**
     * Replaces the value with what {@code change} makes of it, atomically, and returns the new one. If another fiber gets
     * in between, {@code change} is called again, so it should do nothing else.
     */
    public T update(UnaryOperator<T> change) {
        while (true) {
            T before = get();
            T after = change.apply(before);
            if (perform(new Replace(this, before, after))) {
                return after;
            }
        }
    }

    /** Handlers that hold the value themselves, {@code first} to begin with. A second run goes on where the first stopped. */
    public Handlers startingAt(T first) {
        return in(new AtomicReference<T>(first));
    }

    /** Handlers that hold the value in {@code cell}. */
    public Handlers in(AtomicReference<T> cell) {
        return heldBy(cell::get, cell::set, cell::compareAndSet);
    }

    /**
     * For tests: handlers that add each new value to {@code history}, under its monitor. The last is the present one.
     *
     * @throws IllegalArgumentException if the list does not hold a first value
     */
    @SuppressWarnings("ReferenceEquality") // as in compareAndSet
    public Handlers tracedIn(List<T> history) {
        if (history.isEmpty()) {
            throw new IllegalArgumentException("The history is empty. Add the first value of " + name + " to it.");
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
                },
                (expected, value) -> {
                    synchronized (history) {
                        return history.getLast() == expected && history.add(value);
                    }
                });
    }

    @SuppressWarnings({"unchecked", "NullAway"}) // set(T) or update made the effect
    private Handlers heldBy(Supplier<T> reader, Consumer<T> writer, BiPredicate<T, T> replacer) {
        return handlers()
                .on(get, effect -> reader.get())
                .onFamily(Put.class, put -> {
                    if (put.state != this) {
                        return decline();
                    }
                    writer.accept((T) put.value);
                    return null;
                })
                .onFamily(
                        Replace.class,
                        replace -> replace.state == this
                                ? replacer.test((T) replace.expected, (T) replace.value)
                                : decline());
    }

    /** The name. */
    @Override
    public String toString() {
        return name;
    }
}
