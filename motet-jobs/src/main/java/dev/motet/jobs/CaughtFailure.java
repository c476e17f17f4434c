package dev.motet.jobs;

import dev.motet.fiber.TimedOutException;
import java.io.IOException;
import java.lang.reflect.Constructor;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** What is stored of an exception that a step threw and its handler caught, so that a later run takes the same path. */
record CaughtFailure(String type, @Nullable String message) {
    private static final int MAX_MESSAGE_LENGTH = 8_000;

    static CaughtFailure of(Throwable failure) {
        String message = failure.getMessage();
        return new CaughtFailure(
                failure.getClass().getName(),
                message == null ? null : message.substring(0, Math.min(message.length(), MAX_MESSAGE_LENGTH)));
    }

    /** An exception of the same class, with the same message if it takes one. Empty if the class offers no way to make it. */
    Optional<Throwable> rebuild(ClassLoader loader) {
        if (type.equals(TimedOutException.class.getName())) {
            return Optional.of(new TimedOutException(Duration.ZERO));
        }
        try {
            Class<? extends Throwable> thrown =
                    Class.forName(type, false, loader).asSubclass(Throwable.class);
            return make(thrown, List.of(String.class), message)
                    .or(() -> make(thrown, List.of(String.class, Throwable.class), message, null))
                    .or(() -> make(thrown, List.of(String.class, IOException.class), message, new IOException(message)))
                    .or(() -> make(thrown, List.of(Throwable.class), new Exception(message)))
                    .or(() -> make(thrown, List.of()));
        } catch (ClassNotFoundException | ClassCastException e) {
            return Optional.empty();
        }
    }

    private static Optional<Throwable> make(
            Class<? extends Throwable> type, List<Class<?>> parameters, @Nullable Object... arguments) {
        try {
            Constructor<? extends Throwable> constructor =
                    type.getDeclaredConstructor(parameters.toArray(Class<?>[]::new));
            return constructor.trySetAccessible() ? Optional.of(constructor.newInstance(arguments)) : Optional.empty();
        } catch (ReflectiveOperationException e) {
            return Optional.empty();
        }
    }
}
