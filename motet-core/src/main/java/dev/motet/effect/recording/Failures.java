package dev.motet.effect.recording;

import dev.motet.effect.Effect;
import dev.motet.effect.EffectFailedException;
import java.io.IOException;
import java.lang.reflect.Constructor;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A handler's exception in a recording: its class and its message, without its cause or stack. */
final class Failures {
    private Failures() {}

    static String encode(Throwable thrown) {
        Throwable error = thrown instanceof EffectFailedException ? Objects.requireNonNull(thrown.getCause()) : thrown;
        return error.getClass().getName() + " " + ValueWriter.encode(error.getMessage());
    }

    /** An exception of the recorded class if it can be made from the message, else of its nearest superclass that can. */
    static Throwable decode(String text, Effect<?> effect) throws ReflectiveOperationException {
        int space = text.indexOf(' ');
        Class<?> recorded = StandardCodec.load(space < 0 ? text : text.substring(0, space), effect);
        String message = space < 0 ? null : (String) ValueReader.read(text.substring(space), effect);
        if (!Throwable.class.isAssignableFrom(recorded)) {
            throw new IllegalArgumentException(recorded.getName() + " is not an exception");
        }
        for (Class<?> type = recorded; ; type = Objects.requireNonNull(type.getSuperclass())) {
            Throwable made = make(type, message);
            if (made != null) {
                return made;
            }
        }
    }

    private static @Nullable Throwable make(Class<?> type, @Nullable String message) {
        for (Constructor<?> constructor : type.getDeclaredConstructors()) {
            Throwable made = call(constructor, message);
            if (made != null && Objects.equals(made.getMessage(), message)) {
                return made;
            }
        }
        return null;
    }

    private static @Nullable Throwable call(Constructor<?> constructor, @Nullable String message) {
        List<Class<?>> types = List.of(constructor.getParameterTypes());
        @Nullable Object[] arguments;
        if (types.isEmpty()) {
            arguments = new Object[0];
        } else if (types.equals(List.of(String.class))) {
            arguments = new @Nullable Object[] {message};
        } else if (types.equals(List.of(String.class, Throwable.class))) {
            arguments = new @Nullable Object[] {message, null};
        } else if (types.equals(List.of(String.class, IOException.class))) {
            arguments = new @Nullable Object[] {message, new IOException(message)};
        } else {
            return null;
        }
        try {
            return constructor.trySetAccessible() ? (Throwable) constructor.newInstance(arguments) : null;
        } catch (ReflectiveOperationException unsuitable) {
            return null;
        }
    }
}
