package dev.motet.http;

import java.time.DateTimeException;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The decoded names and values of a query, a form or a path. A name may have several values. Immutable. */
public final class Parameters {
    private final Map<String, List<String>> values = new LinkedHashMap<>();

    private Parameters() {}

    /** A copy of {@code values}, in its order, without the names that have no value. */
    public static Parameters of(Map<String, List<String>> values) {
        Parameters copy = new Parameters();
        values.forEach((name, all) -> {
            if (!all.isEmpty()) {
                copy.values.put(name, List.copyOf(all));
            }
        });
        return copy;
    }

    /** The last value of {@code name}. A name sent with no '=' has the empty string. */
    public Optional<String> get(String name) {
        List<String> all = values.get(name);
        return all == null ? Optional.empty() : Optional.of(all.getLast());
    }

    /**
     * The last value of {@code name}, as {@code parser} reads it: {@code get("page", Integer::parseInt)}.
     *
     * @throws StatusException 400, if the parser throws {@link IllegalArgumentException} or {@link DateTimeException}
     */
    public <T> Optional<T> get(String name, Function<String, T> parser) {
        try {
            return get(name).map(parser);
        } catch (IllegalArgumentException | DateTimeException e) {
            throw new StatusException(400, "The value of '" + name + "' is not valid.", e);
        }
    }

    /**
     * The last value of {@code name}.
     *
     * @throws StatusException 400, if there is none
     */
    public String require(String name) {
        return require(name, Function.identity());
    }

    /**
     * Like {@link #get(String, Function)}, for a value that must be there.
     *
     * @throws StatusException 400, if there is none
     */
    public <T> T require(String name, Function<String, T> parser) {
        return get(name, parser).orElseThrow(() -> new StatusException(400, "Give a value for '" + name + "'."));
    }

    /** Every value of {@code name}, in order. */
    public List<String> all(String name) {
        return values.getOrDefault(name, List.of());
    }

    /** Whether {@code name} was sent, with or without a value. */
    public boolean has(String name) {
        return values.containsKey(name);
    }

    /** All names and values, in order of first appearance. */
    public Map<String, List<String>> asMap() {
        return Collections.unmodifiableMap(values);
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Parameters that && values.equals(that.values);
    }

    @Override
    public int hashCode() {
        return values.hashCode();
    }

    @Override
    public String toString() {
        return values.toString();
    }
}
