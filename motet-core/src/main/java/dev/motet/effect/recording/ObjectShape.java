package dev.motet.effect.recording;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Array;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The description of one class by which an exception, or an object inside one, is taken apart and put together again.
 *
 * <p>The classes that reflection can open are copied field by field, and their constructors never run. The nearest superclass that
 * it cannot, the <i>base</i>, is known by its getters. To rebuild that, each of its constructors is tried with the recorded values,
 * until every getter gives what it gave before.
 */
final class ObjectShape {
    static final String MESSAGE = "getMessage";
    private static final String CAUSE = "getCause";
    private static final String SUPPRESSED = "getSuppressed";

    /** The most combinations of arguments that are tried for one constructor. */
    private static final int MAX_TRIES = 10_000;

    private final Class<?> type;
    private final Class<?> base;

    /** The class that extends the base, if the type is not the base itself. */
    private final @Nullable Class<?> heir;

    private final Map<String, Field> fields = new LinkedHashMap<>();
    private final Map<String, Method> getters = new TreeMap<>();

    /**
     * Describes {@code type}.
     *
     * @throws IllegalArgumentException if objects of {@code type} cannot be copied
     */
    ObjectShape(Class<?> type) throws ReflectiveOperationException {
        this.type = type;
        Class<?> last = null;
        Class<?> next = type;
        for (; isOpen(next); last = next, next = Objects.requireNonNull(next.getSuperclass())) {
            addFields(next);
        }
        base = next;
        heir = last;
        if (Throwable.class.isAssignableFrom(base)) {
            addGetters();
        } else if (base != Object.class || heir == null) {
            throw new IllegalArgumentException("the standard codec does not know " + type.getTypeName());
        }
    }

    /**
     * Whether reflection may copy the fields of {@code type}. The JDK's own classes count as closed under any flags, so
     * that a file means the same in every JVM.
     */
    private static boolean isOpen(Class<?> type) {
        ClassLoader loader = type.getClassLoader();
        return loader != null
                && loader != ClassLoader.getPlatformClassLoader()
                && !type.isHidden()
                && !type.isInterface()
                && type.getModule().isOpen(type.getPackageName(), ObjectShape.class.getModule());
    }

    private void addFields(Class<?> declaring) {
        for (Field field : declaring.getDeclaredFields()) {
            if (!Modifier.isStatic(field.getModifiers()) && !field.isSynthetic()) {
                field.setAccessible(true);
                String name = field.getName();
                fields.put(fields.containsKey(name) ? declaring.getSimpleName() + "." + name : name, field);
            }
        }
    }

    private void addGetters() throws NoSuchMethodException {
        getters.put(MESSAGE, Throwable.class.getMethod(MESSAGE));
        getters.put(CAUSE, Throwable.class.getMethod(CAUSE));
        for (Method method : base.getMethods()) {
            Class<?> declaring = method.getDeclaringClass();
            if (method.getName().matches("(get|is)(?!LocalizedMessage$|StackTrace$)[A-Z].*")
                    && method.getParameterCount() == 0
                    && !Modifier.isStatic(method.getModifiers())
                    && !declaring.isAssignableFrom(Throwable.class)
                    && Modifier.isPublic(declaring.getModifiers())
                    && declaring.getModule().isExported(declaring.getPackageName())) {
                getters.putIfAbsent(method.getName(), method);
            }
        }
    }

    /** Whether an exception of this type can hold more than a message, a cause and suppressed errors. */
    boolean hasOwnState() {
        return !fields.isEmpty() || getters.size() > 2;
    }

    /** The state of {@code object} by name. A getter that gives null is left out. */
    Map<String, @Nullable Object> takeApart(Object object) throws ReflectiveOperationException {
        Map<String, @Nullable Object> state = new LinkedHashMap<>();
        for (Method getter : getters.values()) {
            Object value = callOnBase(getter, object);
            if (value != null) {
                state.put(getter.getName(), value);
            }
        }
        if (object instanceof Throwable error && error.getSuppressed().length > 0) {
            state.put(SUPPRESSED, error.getSuppressed());
        }
        for (Map.Entry<String, Field> field : fields.entrySet()) {
            state.put(field.getKey(), field.getValue().get(object));
        }
        return state;
    }

    /**
     * Calls the base's own version of {@code getter}. An override is bypassed, since it may make its answer from the
     * base's and from fields.
     */
    private @Nullable Object callOnBase(Method getter, Object object) throws ReflectiveOperationException {
        if (heir == null) {
            return getter.invoke(object);
        }
        ObjectShape.class.getModule().addReads(heir.getModule());
        try {
            return MethodHandles.privateLookupIn(heir, MethodHandles.lookup())
                    .findSpecial(base, getter.getName(), MethodType.methodType(getter.getReturnType()), heir)
                    .invoke(object);
        } catch (ReflectiveOperationException | Error e) {
            throw e;
        } catch (Throwable e) {
            throw new InvocationTargetException(e);
        }
    }

    /** An object with that state. A field that {@code state} lacks, as one that is new, is left at zero or null. */
    Object putTogether(Map<String, @Nullable Object> state) throws ReflectiveOperationException {
        Object object = constructBase(state);
        for (Map.Entry<String, Field> field : fields.entrySet()) {
            if (state.containsKey(field.getKey())) {
                field.getValue()
                        .set(
                                object,
                                fit(state.get(field.getKey()), field.getValue().getType()));
            }
        }
        if (object instanceof Throwable error && state.get(SUPPRESSED) instanceof List<?> suppressed) {
            suppressed.forEach(each -> error.addSuppressed((Throwable) each));
        }
        return object;
    }

    private Object constructBase(Map<String, @Nullable Object> state) throws ReflectiveOperationException {
        List<Constructor<?>> constructors = Stream.of(base.getDeclaredConstructors())
                .sorted(Comparator.<Constructor<?>>comparingInt(Constructor::getParameterCount)
                        .thenComparing(Constructor::toString))
                .toList();
        for (Constructor<?> ofBase : constructors) {
            Constructor<?> allocating = allocatingThrough(ofBase);
            List<List<@Nullable Object>> choices = Stream.of(ofBase.getParameterTypes())
                    .map(parameter -> choicesFor(parameter, state))
                    .toList();
            long tries = choices.stream().mapToLong(List::size).reduce(1, (a, b) -> Math.min(a * b, MAX_TRIES));
            for (int number = 0; number < tries; number++) {
                Object made = tryOut(allocating, argumentsOf(choices, number), state);
                if (made != null) {
                    return made;
                }
            }
        }
        throw new IllegalArgumentException("no constructor of " + base.getName() + " gives it the recorded state");
    }

    /**
     * A constructor that makes an object of the type but runs only {@code ofBase}. The JDK keeps the factory for these
     * in {@code jdk.unsupported}, for libraries that copy objects. It is reached by reflection, since naming it would
     * cause a compiler warning.
     */
    private Constructor<?> allocatingThrough(Constructor<?> ofBase) throws ReflectiveOperationException {
        Class<?> factory = Class.forName("sun.reflect.ReflectionFactory");
        return (Constructor<?>) Objects.requireNonNull(
                factory.getMethod("newConstructorForSerialization", Class.class, Constructor.class)
                        .invoke(factory.getMethod("getReflectionFactory").invoke(null), type, ofBase));
    }

    private List<@Nullable Object> choicesFor(Class<?> parameter, Map<String, @Nullable Object> state) {
        List<@Nullable Object> choices = new ArrayList<>();
        getters.forEach((name, getter) -> {
            Object value = fit(state.get(name), getter.getReturnType());
            if (MethodType.methodType(parameter).wrap().returnType().isInstance(value) && !choices.contains(value)) {
                choices.add(value);
            }
        });
        if (!parameter.isPrimitive()) {
            choices.add(null);
        }
        return choices;
    }

    /** The combination with that {@code number}. */
    private static @Nullable Object[] argumentsOf(List<List<@Nullable Object>> choices, int number) {
        @Nullable Object[] arguments = new Object[choices.size()];
        for (int i = 0, rest = number;
                i < arguments.length;
                rest /= choices.get(i++).size()) {
            arguments[i] = choices.get(i).get(rest % choices.get(i).size());
        }
        return arguments;
    }

    private @Nullable Object tryOut(
            Constructor<?> constructor, @Nullable Object[] arguments, Map<String, @Nullable Object> state) {
        try {
            Object made = constructor.newInstance(arguments);
            for (Method getter : getters.values()) {
                Object wanted = fit(state.get(getter.getName()), getter.getReturnType());
                if (wanted != null && callOnBase(getter, made) == null) {
                    String name = getter.getName();
                    String setter = name.equals(CAUSE) ? "initCause" : name.replaceFirst("get|is", "set");
                    getter.getDeclaringClass()
                            .getMethod(setter, getter.getReturnType())
                            .invoke(made, wanted);
                }
                if (!Objects.deepEquals(wanted, callOnBase(getter, made))) {
                    return null;
                }
            }
            return made;
        } catch (ReflectiveOperationException unsuitable) {
            return null;
        }
    }

    /** Turns a list back into an array if one is wanted, since a file writes an array as a list. */
    private static @Nullable Object fit(@Nullable Object value, Class<?> wanted) {
        if (!wanted.isArray() || !(value instanceof List<?> items)) {
            return value;
        }
        Object array = Array.newInstance(wanted.getComponentType(), items.size());
        for (int i = 0; i < items.size(); i++) {
            Array.set(array, i, fit(items.get(i), wanted.getComponentType()));
        }
        return array;
    }
}
