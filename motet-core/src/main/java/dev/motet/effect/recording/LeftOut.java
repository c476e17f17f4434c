package dev.motet.effect.recording;

import dev.motet.effect.Call;
import dev.motet.effect.Effect;
import dev.motet.effect.Effects;
import dev.motet.effect.UnhandledEffectException;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.util.Collection;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The kinds of effect that a recording does not hold, by the binary names of their types or services. */
record LeftOut(Set<String> names) {
    static LeftOut of(Collection<String> names) {
        return new LeftOut(Set.copyOf(names));
    }

    boolean covers(Effect<?> effect) {
        return !names.isEmpty()
                && (covers(effect.getClass()) || (effect instanceof Call call && covers(call.service())));
    }

    private boolean covers(@Nullable Class<?> type) {
        return type != null
                && (names.contains(type.getName())
                        || covers(type.getSuperclass())
                        || Stream.of(type.getInterfaces()).anyMatch(this::covers));
    }

    /**
     * Whether {@code description} is what the standard codec writes for an effect of {@code type}. This finds such
     * effects in a file that did not leave them out.
     */
    static boolean describes(String description, Class<?> type) {
        String name = type.getSimpleName();
        boolean named = description.startsWith(name)
                && description.length() > name.length()
                && "{#.\"".indexOf(description.charAt(name.length())) >= 0;
        return named
                || description.equals(name)
                || (type.isSealed()
                        && Stream.of(type.getPermittedSubclasses()).anyMatch(each -> describes(description, each)));
    }

    /**
     * Performs, during a replay, an effect that was left out. It goes to the handlers in force. If none answers it and
     * it needs no answer, it is dropped.
     */
    static @Nullable Object perform(Effect<?> effect) {
        try {
            return Effects.perform(effect);
        } catch (UnhandledEffectException e) {
            boolean needsNoAnswer = effect instanceof Call call
                    ? call.method().getReturnType() == void.class
                    : isVoid(effect.getClass());
            if (!needsNoAnswer) {
                throw e;
            }
            return null;
        }
    }

    private static boolean isVoid(@Nullable Type type) {
        if (type instanceof ParameterizedType generic) {
            return generic.getRawType() == Effect.class
                    ? generic.getActualTypeArguments()[0] == Void.class
                    : isVoid(generic.getRawType());
        }
        return type instanceof Class<?> plain
                && (isVoid(plain.getGenericSuperclass())
                        || Stream.of(plain.getGenericInterfaces()).anyMatch(LeftOut::isVoid));
    }
}
