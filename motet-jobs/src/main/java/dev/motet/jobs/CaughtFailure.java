package dev.motet.jobs;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.lang.System.Logger.Level;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.UUID;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The stored form of an exception that a step threw and the job handler caught. A later run gets a copy of it, and so
 * takes the same path.
 *
 * @param fields the simple fields that its class and those above it declare, each as JSON
 */
record CaughtFailure(
        String type,
        @Nullable String message,
        @Nullable String sqlState,
        int errorCode,
        Map<String, String> fields,
        @Nullable CaughtFailure cause) {
    private static final int MAX_TEXT_LENGTH = 4_000;
    private static final int MAX_CAUSES = 4;

    static CaughtFailure of(Throwable failure) {
        return of(failure, MAX_CAUSES);
    }

    private static CaughtFailure of(Throwable failure, int causes) {
        Map<String, String> fields = new TreeMap<>();
        for (Field field : simpleFields(failure.getClass())) {
            try {
                String json = new String(Values.write(field.get(failure), field.getName()), UTF_8);
                if (json.length() <= MAX_TEXT_LENGTH) {
                    fields.putIfAbsent(field.getName(), json);
                }
            } catch (IllegalAccessException | IllegalArgumentException e) {
                Store.LOG.log(Level.DEBUG, "The field " + field + " is not stored", e);
            }
        }
        String message = failure.getMessage();
        Throwable cause = failure.getCause();
        return new CaughtFailure(
                failure.getClass().getName(),
                message == null ? null : message.substring(0, Math.min(message.length(), MAX_TEXT_LENGTH)),
                failure instanceof SQLException sql ? sql.getSQLState() : null,
                failure instanceof SQLException sql ? sql.getErrorCode() : 0,
                fields,
                cause == null || causes == 0 ? null : of(cause, causes - 1));
    }

    /** The fields to store. Those of the JDK's own classes are left out, whether or not this JVM would allow them. */
    private static List<Field> simpleFields(Class<?> type) {
        return Stream.<Class<?>>iterate(type, each -> !each.getName().startsWith("java."), Class::getSuperclass)
                .flatMap(each -> Stream.of(each.getDeclaredFields()))
                .filter(field -> !Modifier.isStatic(field.getModifiers())
                        && isSimple(field.getType())
                        && field.trySetAccessible())
                .toList();
    }

    private static boolean isSimple(Class<?> type) {
        return type.isPrimitive()
                || type.isEnum()
                || type.isRecord()
                || Number.class.isAssignableFrom(type)
                || type == String.class
                || type == Boolean.class
                || type == UUID.class
                || type.getPackageName().equals("java.time");
    }

    /**
     * Makes a copy of the exception. Its class may have constructors of any shape, so an inherited one is used, as in
     * deserialisation. None of that class's code runs.
     */
    Throwable rebuild(ClassLoader loader) throws ReflectiveOperationException {
        Class<?> thrown = Class.forName(type, false, loader);
        if (!Throwable.class.isAssignableFrom(thrown)) {
            throw new ClassNotFoundException(type + " is no longer an exception");
        }
        Throwable behind = cause == null ? null : cause.rebuild(loader);
        Throwable failure = SQLException.class.isAssignableFrom(thrown)
                ? make(
                        thrown,
                        SQLException.class.getConstructor(String.class, String.class, int.class, Throwable.class),
                        message,
                        sqlState,
                        errorCode,
                        behind)
                : make(thrown, Throwable.class.getConstructor(String.class, Throwable.class), message, behind);
        for (Field field : simpleFields(thrown)) {
            String json = fields.get(field.getName());
            if (json != null) {
                field.set(failure, Values.read(json.getBytes(UTF_8), field.getType(), "The field " + field.getName()));
            }
        }
        return failure;
    }

    /** By reflection, since javac warns of {@code jdk.unsupported} in a way that cannot be turned off. */
    private static Throwable make(Class<?> type, Constructor<?> inherited, @Nullable Object... arguments)
            throws ReflectiveOperationException {
        Class<?> factory = Class.forName("sun.reflect.ReflectionFactory");
        Constructor<?> constructor =
                (Constructor<?>) factory.getMethod("newConstructorForSerialization", Class.class, Constructor.class)
                        .invoke(factory.getMethod("getReflectionFactory").invoke(null), type, inherited);
        return (Throwable) constructor.newInstance(arguments);
    }
}
