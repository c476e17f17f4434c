package dev.motet.test.isolation;

import dev.motet.fiber.Action;
import dev.motet.fiber.Block;
import dev.motet.internal.Throwables;
import dev.motet.test.agent.JdkInternals;
import dev.motet.test.agent.Origin;
import java.io.Serializable;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleInfo;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.invoke.SerializedLambda;
import java.lang.reflect.AccessibleObject;
import java.lang.reflect.Field;
import java.lang.reflect.InaccessibleObjectException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.RecordComponent;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A copier that rebuilds a block, and what it has captured, from the classes of a {@link FreshLoader}. Objects of shared classes
 * are passed as they are. The application's own are copied, which is sound only if they cannot change.
 */
public final class BlockCopier {
    /** An exception for a captured object that cannot be copied. */
    public static final class Refusal extends IllegalArgumentException {
        private static final long serialVersionUID = 1;

        Refusal(String what, @Nullable Throwable cause) {
            super(
                    "Fresh statics need fresh classes, and the block captures " + what
                            + ". Let it capture only the JDK's"
                            + " and Motet's objects, enums, records and classes whose fields are all final.",
                    cause);
        }
    }

    /** Objects that nest deeper than this are taken to form a cycle. */
    private static final int MAX_DEPTH = 50;

    private final FreshLoader loader;
    private int depth;

    private BlockCopier(FreshLoader loader) {
        this.loader = loader;
    }

    /** {@code code} is an {@code Action} or a {@code Block}, and so is the result. */
    public static Object of(Object code, FreshLoader loader) {
        return Objects.requireNonNull(new BlockCopier(loader).copy(code));
    }

    private @Nullable Object copy(@Nullable Object value) {
        if (value == null) {
            return null;
        }
        Class<?> type = value.getClass();
        if (++depth > MAX_DEPTH) {
            throw new Refusal("a " + type.getName() + " that leads back to itself", null);
        }
        try {
            return copy(value, type);
        } catch (ReflectiveOperationException | InaccessibleObjectException e) {
            throw new Refusal("a " + type.getName() + ", which is closed to Motet", e);
        } finally {
            depth--;
        }
    }

    private Object copy(Object value, Class<?> type) throws ReflectiveOperationException {
        if (value instanceof Class<?> named) {
            return loader.versionOf(named);
        }
        if (value instanceof Copy earlier) {
            return copyLambda(earlier.original());
        }
        if (type.isHidden()) {
            return Origin.of(type) == Origin.APPLICATION ? copyLambda(value) : value;
        }
        Class<?> fresh = loader.versionOf(type);
        if (fresh == type) {
            return copyElements(value);
        }
        if (value instanceof Enum<?> constant) {
            return open(loader.versionOf(constant.getDeclaringClass()).getDeclaredField(constant.name()))
                    .get(null);
        }
        if (type.isArray()) {
            throw new Refusal("an array of " + type.getComponentType().getName(), null);
        }
        return type.isRecord() ? copyRecord(value, fresh) : copyFields(value, fresh);
    }

    /** A collection that holds the application's objects is copied if it is immutable, and else cannot be shared. */
    private Object copyElements(Object shared) {
        Collection<?> parts = switch (shared) {
            case Collection<?> collection -> collection;
            case Map<?, ?> map ->
                Stream.concat(map.keySet().stream(), map.values().stream()).toList();
            default -> List.of();
        };
        if (parts.stream().allMatch(part -> part == null || part == shared || isShared(part))) {
            return shared;
        }
        if (!shared.getClass().getName().startsWith("java.util.ImmutableCollections")) {
            throw new Refusal("a " + shared.getClass().getName() + " that holds objects of your own classes", null);
        }
        return switch (shared) {
            case List<?> list -> list.stream().map(this::copy).toList();
            case Map<?, ?> map ->
                map.entrySet().stream()
                        .collect(Collectors.toUnmodifiableMap(
                                entry -> copyOf(entry.getKey()), entry -> copyOf(entry.getValue())));
            default -> parts.stream().map(this::copyOf).collect(Collectors.toUnmodifiableSet());
        };
    }

    private boolean isShared(Object part) {
        return Origin.of(part.getClass()) != Origin.APPLICATION && copy(part) == part;
    }

    private Object copyOf(Object value) {
        return Objects.requireNonNull(copy(value));
    }

    private Object copyRecord(Object value, Class<?> fresh) throws ReflectiveOperationException {
        List<@Nullable Object> arguments = new ArrayList<>();
        for (RecordComponent component : value.getClass().getRecordComponents()) {
            arguments.add(copy(
                    open(value.getClass().getDeclaredField(component.getName())).get(value)));
        }
        Class<?>[] types = Stream.of(fresh.getRecordComponents())
                .map(RecordComponent::getType)
                .toArray(Class<?>[]::new);
        return open(fresh.getDeclaredConstructor(types)).newInstance(arguments.toArray());
    }

    private Object copyFields(Object value, Class<?> fresh) throws ReflectiveOperationException {
        Object made = JdkInternals.allocate(fresh);
        for (Class<?> type = value.getClass(); type != null; type = type.getSuperclass()) {
            for (Field field : type.getDeclaredFields()) {
                if (Modifier.isStatic(field.getModifiers())) {
                    continue;
                }
                if (!Modifier.isFinal(field.getModifiers())) {
                    throw new Refusal("a " + type.getName() + ", whose field " + field.getName() + " can change", null);
                }
                open(loader.versionOf(type).getDeclaredField(field.getName()))
                        .set(made, copy(open(field).get(value)));
            }
        }
        return made;
    }

    /** The agent has made Motet's blocks serialisable, and such a lambda tells what it calls and captures. */
    private Object copyLambda(Object lambda) throws ReflectiveOperationException {
        if (!(lambda instanceof Serializable && (lambda instanceof Action<?> || lambda instanceof Block<?, ?>))) {
            throw new Refusal("a lambda that is no Action or Block", null);
        }
        SerializedLambda form = (SerializedLambda)
                open(lambda.getClass().getDeclaredMethod("writeReplace")).invoke(lambda);
        List<@Nullable Object> captured = new ArrayList<>();
        for (int i = 0; i < form.getCapturedArgCount(); i++) {
            captured.add(copy(form.getCapturedArg(i)));
        }
        Class<?> owner = loader.loadClass(form.getImplClass().replace('/', '.'));
        Class<?>[] parameters = MethodType.fromMethodDescriptorString(form.getImplMethodSignature(), loader)
                .parameterArray();
        MethodHandle body = form.getImplMethodKind() == MethodHandleInfo.REF_newInvokeSpecial
                ? MethodHandles.lookup().unreflectConstructor(open(owner.getDeclaredConstructor(parameters)))
                : MethodHandles.lookup().unreflect(methodOf(owner, form.getImplMethodName(), parameters));
        Call call = new Call(lambda, body.asFixedArity(), captured);
        return lambda instanceof Action<?> ? new ActionCall(lambda, call) : call;
    }

    private static Method methodOf(Class<?> owner, String name, Class<?>[] parameters) throws NoSuchMethodException {
        try {
            return open(owner.getDeclaredMethod(name, parameters));
        } catch (NoSuchMethodException inherited) {
            return open(owner.getMethod(name, parameters));
        }
    }

    /** The copy of a lambda. A block that captures it may be copied in its turn, for a host. */
    private interface Copy {
        Object original();
    }

    private record ActionCall(Object original, Call call) implements Copy, Action<Exception> {
        @Override
        public void run() {
            call.run();
        }
    }

    private record Call(Object original, MethodHandle body, List<@Nullable Object> arguments)
            implements Copy, Block<@Nullable Object, Exception> {
        @Override
        public @Nullable Object run() {
            try {
                return body.invokeWithArguments(arguments);
            } catch (Throwable e) {
                throw Throwables.rethrow(e);
            }
        }
    }

    private static <T extends AccessibleObject> T open(T member) {
        member.setAccessible(true);
        return member;
    }
}
