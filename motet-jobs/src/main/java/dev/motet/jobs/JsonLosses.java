package dev.motet.jobs;

import java.lang.reflect.Method;
import java.lang.reflect.RecordComponent;
import java.math.BigDecimal;
import java.util.Arrays;
import java.util.Collection;
import java.util.Iterator;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A check that a value survives the round trip through JSON. It may not when the type that is read says only
 * {@code Object} or {@code List}.
 */
final class JsonLosses {
    private JsonLosses() {}

    /** Throws an {@code IllegalArgumentException} that begins with {@code what}, unless {@code copy} can stand for {@code original}. */
    static void requireNone(@Nullable Object original, @Nullable Object copy, String what) {
        if (original == null || copy == null) {
            return;
        } else if (original instanceof Optional<?> before && copy instanceof Optional<?> after) {
            requireNone(before.orElse(null), after.orElse(null), what);
        } else if (original instanceof Map<?, ?> before && copy instanceof Map<?, ?> after) {
            requireNone(before.entrySet(), after.entrySet(), what);
        } else if (original instanceof Map.Entry<?, ?> before && copy instanceof Map.Entry<?, ?> after) {
            requireNone(before.getKey(), after.getKey(), what);
            requireNone(before.getValue(), after.getValue(), what);
        } else if (original instanceof Object[] before && copy instanceof Object[] after) {
            requireNone(Arrays.asList(before), Arrays.asList(after), what);
        } else if (original instanceof Collection<?> before && copy instanceof Collection<?> after) {
            Iterator<?> copies = after.iterator();
            for (Iterator<?> originals = before.iterator(); originals.hasNext() && copies.hasNext(); ) {
                requireNone(originals.next(), copies.next(), what);
            }
        } else if (original instanceof Record && original.getClass() == copy.getClass()) {
            for (RecordComponent component : original.getClass().getRecordComponents()) {
                requireNoneIn(component.getAccessor(), original, copy, what);
            }
        } else if (!canStandFor(original, copy)) {
            throw new IllegalArgumentException(
                    what + " would change as JSON: a " + original.getClass().getSimpleName() + " comes back as a "
                            + copy.getClass().getSimpleName()
                            + ". Declare its exact type, in a record that is not generic or as an array.");
        }
    }

    private static void requireNoneIn(Method accessor, Object original, Object copy, String what) {
        try {
            if (accessor.trySetAccessible()) {
                requireNone(accessor.invoke(original), accessor.invoke(copy), what);
            }
        } catch (ReflectiveOperationException e) {
            throw new IllegalArgumentException(what + " cannot be read: " + accessor.getName() + "() failed.", e);
        }
    }

    /** A number may change its class and not its value. Any other object must at least not turn into JSON's own types. */
    private static boolean canStandFor(Object original, Object copy) {
        if (original.getClass() == copy.getClass()) {
            return true;
        } else if (original instanceof Number && copy instanceof Number) {
            return new BigDecimal(original.toString()).compareTo(new BigDecimal(copy.toString())) == 0;
        }
        return copy instanceof String
                ? original instanceof CharSequence
                : !(copy instanceof Map || copy instanceof Collection || copy instanceof Number);
    }
}
