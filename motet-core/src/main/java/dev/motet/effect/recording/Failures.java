package dev.motet.effect.recording;

import dev.motet.effect.Effect;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.lang.reflect.Constructor;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The text form of a handler's exception in a recording. An exception that has only a message is written as its class
 * and that message: {@code java.io.IOException "Refused"}. Any other is written as its class and its
 * {@linkplain ObjectShape state} in parentheses. Version 1 of the format used the short form for all.
 */
final class Failures {
    private Failures() {}

    static String encode(Throwable error) throws ReflectiveOperationException {
        ObjectShape shape = new ObjectShape(error.getClass());
        String message = error.getMessage();
        Map<String, @Nullable Object> justMessage = message == null ? Map.of() : Map.of(ObjectShape.MESSAGE, message);
        return !shape.hasOwnState() && shape.takeApart(error).equals(justMessage)
                ? error.getClass().getName() + " " + ValueWriter.encode(message)
                : ValueWriter.encodeWithObjects(error);
    }

    static Throwable decode(String text, Effect<?> effect) throws ReflectiveOperationException {
        String name = text.split("[ (]", 2)[0];
        Class<?> type = StandardCodec.load(name, effect);
        if (!Throwable.class.isAssignableFrom(type)) {
            throw new IllegalArgumentException(type.getName() + " is not an exception");
        }
        String rest = text.substring(name.length());
        if (rest.startsWith("(")) {
            return (Throwable) Objects.requireNonNull(ValueReader.readWithObjects(text, effect));
        }
        return fromMessage(type, rest.isEmpty() ? null : (String) ValueReader.read(rest, effect));
    }

    private static Throwable fromMessage(Class<?> type, @Nullable String message) throws ReflectiveOperationException {
        ObjectShape shape = new ObjectShape(type);
        for (Constructor<?> constructor : type.getDeclaredConstructors()) {
            Throwable made = call(constructor, message);
            if (made != null && Objects.equals(made.getMessage(), message)) {
                if (shape.hasOwnState()) {
                    Recording.LOG.log(
                            Level.WARNING,
                            "A recording holds only the message of a " + type.getName() + ", which is replayed without"
                                    + " the rest of its state. Record it again to keep that.");
                }
                return made;
            }
        }
        Throwable bare = shape.hasOwnState()
                ? null
                : (Throwable) shape.putTogether(Collections.singletonMap(ObjectShape.MESSAGE, message));
        if (bare == null || !Objects.equals(bare.getMessage(), message)) {
            throw new IllegalArgumentException(
                    "it holds only the message of a " + type.getName() + ", which cannot be made from that alone");
        }
        return bare;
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
