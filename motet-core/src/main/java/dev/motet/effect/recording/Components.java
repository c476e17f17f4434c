package dev.motet.effect.recording;

import dev.motet.effect.Effect;
import java.lang.invoke.MethodType;
import java.lang.reflect.Array;
import java.lang.reflect.Constructor;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.RecordComponent;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The rules that fit the components in a recording to a record class that may have changed since. */
final class Components {
    private Components() {}

    /** The present name for each name and alias of a component of {@code record}. */
    static Map<String, String> namesOf(Class<?> record) {
        Map<String, String> names = new HashMap<>();
        for (RecordComponent component : record.getRecordComponents()) {
            Alias alias = component.getAnnotation(Alias.class);
            for (String former : alias == null ? new String[0] : alias.value()) {
                names.putIfAbsent(former, component.getName());
            }
            names.put(component.getName(), component.getName());
        }
        return names;
    }

    /**
     * Makes a record from the recorded components. The class may have gained a component, or lost one. If it has done
     * both, one was more likely renamed, and that is refused.
     */
    static Object construct(Class<?> record, Map<String, @Nullable Object> recorded, Effect<?> effect)
            throws ReflectiveOperationException {
        Map<String, String> names = namesOf(record);
        Map<String, @Nullable Object> known = new HashMap<>();
        String unknown = null;
        for (Map.Entry<String, @Nullable Object> entry : recorded.entrySet()) {
            if (!names.containsKey(entry.getKey())) {
                unknown = entry.getKey();
            } else {
                known.put(names.get(entry.getKey()), entry.getValue());
            }
        }
        RecordComponent[] components = record.getRecordComponents();
        Class<?>[] types = new Class<?>[components.length];
        @Nullable Object[] values = new Object[components.length];
        for (int i = 0; i < components.length; i++) {
            RecordComponent component = components[i];
            String name = component.getName();
            if (!known.containsKey(name) && unknown != null && !component.isAnnotationPresent(Default.class)) {
                throw new IllegalArgumentException("the recorded " + record.getSimpleName() + " has " + unknown
                        + " and no " + name + ". If that was renamed, mark it @Alias(\"" + unknown + "\"); if it is"
                        + " new, give it a @Default");
            }
            types[i] = component.getType();
            values[i] = known.containsKey(name) ? known.get(name) : defaultOf(component, effect);
        }
        Constructor<?> constructor = record.getDeclaredConstructor(types);
        constructor.setAccessible(true);
        try {
            return constructor.newInstance(values);
        } catch (IllegalArgumentException mismatch) {
            throw new IllegalArgumentException(
                    "the recorded values of " + record.getSimpleName() + " no longer fit the types of "
                            + Arrays.toString(components),
                    mismatch);
        } catch (InvocationTargetException e) {
            List<String> absent = Stream.of(components)
                    .map(RecordComponent::getName)
                    .filter(name -> !known.containsKey(name))
                    .toList();
            throw new IllegalArgumentException(
                    "the constructor of " + record.getSimpleName() + " threw " + e.getCause()
                            + (absent.isEmpty()
                                    ? ""
                                    : ". The file does not have " + absent + ", which may need a @Default"),
                    e);
        }
    }

    private static @Nullable Object defaultOf(RecordComponent component, Effect<?> effect)
            throws ReflectiveOperationException {
        Class<?> type = component.getType();
        Default declared = component.getAnnotation(Default.class);
        if (declared == null) {
            return emptyValueOf(type);
        }
        try {
            return parse(declared.value(), MethodType.methodType(type).wrap().returnType(), effect);
        } catch (RuntimeException e) {
            throw new IllegalArgumentException(
                    "the @Default of " + component.getName() + " is no " + type.getSimpleName() + ": " + e.getMessage(),
                    e);
        }
    }

    private static @Nullable Object parse(String text, Class<?> type, Effect<?> effect)
            throws ReflectiveOperationException {
        for (StandardCodec.Textual textual : StandardCodec.TEXTUAL) {
            if (textual.type() == type) {
                return textual.parser().apply(text);
            }
        }
        if (type == String.class) {
            return text;
        }
        if (type == Long.class) {
            return Long.valueOf(text);
        }
        if (type == Double.class) {
            return Double.valueOf(text);
        }
        return type.isEnum() ? ValueReader.constant(type, text) : type.cast(ValueReader.read(text, effect));
    }

    private static @Nullable Object emptyValueOf(Class<?> type) {
        if (type.isPrimitive()) {
            return Array.get(Array.newInstance(type, 1), 0);
        }
        if (type == List.class) {
            return new ArrayList<>();
        }
        if (type == Set.class) {
            return new LinkedHashSet<>();
        }
        if (type == Map.class) {
            return new LinkedHashMap<>();
        }
        return type == Optional.class ? Optional.empty() : null;
    }
}
