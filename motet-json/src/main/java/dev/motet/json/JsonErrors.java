package dev.motet.json;

import dev.motet.http.StatusException;
import java.lang.reflect.RecordComponent;
import java.time.DateTimeException;
import java.time.temporal.TemporalAccessor;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Date;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JacksonException;
import tools.jackson.core.TokenStreamLocation;
import tools.jackson.core.exc.InputCoercionException;
import tools.jackson.core.exc.JacksonIOException;
import tools.jackson.core.exc.StreamConstraintsException;
import tools.jackson.core.exc.StreamReadException;
import tools.jackson.databind.JavaType;
import tools.jackson.databind.exc.InvalidDefinitionException;
import tools.jackson.databind.exc.InvalidNullException;
import tools.jackson.databind.exc.InvalidTypeIdException;
import tools.jackson.databind.exc.MismatchedInputException;
import tools.jackson.databind.exc.UnrecognizedPropertyException;
import tools.jackson.databind.exc.ValueInstantiationException;

/**
 * The translation of Jackson's errors into messages for whoever sent the JSON. Jackson's own messages name classes and
 * settings, so none is passed on.
 */
final class JsonErrors {
    /** Longer names are cut in messages, since the sender may have chosen them, as with a map's keys. */
    private static final int MAX_NAME_LENGTH = 64;

    private static final String NOT_UTF_8 = "is not valid text. Send UTF-8.";

    private static final Set<Class<?>> WHOLE_NUMBERS = Set.of(
            byte.class,
            short.class,
            int.class,
            long.class,
            Byte.class,
            Short.class,
            Integer.class,
            Long.class,
            java.math.BigInteger.class);

    private JsonErrors() {}

    static <T> T requirePresent(@Nullable T value, String pointer) throws InvalidJsonException {
        if (value == null) {
            throw new InvalidJsonException(
                    400,
                    (pointer.isEmpty() ? "The body" : "The element at " + pointer) + " must not be null.",
                    pointer,
                    null);
        }
        return value;
    }

    /** Also requires each element, if {@code value} is a list of records. */
    static <T> T requireWhole(@Nullable T value, JavaType type) throws InvalidJsonException {
        if (type.isContainerType() && type.getContentType().isRecordType()) {
            Collection<?> elements = switch (value) {
                case Object[] array -> Arrays.asList(array);
                case Collection<?> list -> list;
                case null, default -> List.of();
            };
            int index = 0;
            for (Object element : elements) {
                if (element == null) {
                    requirePresent(null, "/" + index);
                }
                index++;
            }
        }
        return requirePresent(value, "");
    }

    /**
     * What the sender did wrong. A fault of the program's own, such as a type that Jackson cannot make, is thrown as it is.
     *
     * @param above the names and indexes that lead to the value that was being read
     */
    static InvalidJsonException explain(JacksonException failure, JavaType type, List<Object> above, int maxDepth) {
        List<Object> path = new ArrayList<>(above);
        failure.getPath()
                .forEach(step -> path.add(step.getPropertyName() != null ? step.getPropertyName() : step.getIndex()));
        String complaint = switch (failure) {
            case InvalidDefinitionException _ -> throw failure;
            case StreamConstraintsException _ ->
                String.valueOf(failure.getOriginalMessage()).contains("nesting depth")
                        ? "is nested more than " + maxDepth + " deep."
                        : "holds a number, a name or a text that is too long.";
            case InputCoercionException _ -> "has a number that is out of range.";
            case StreamReadException _ -> malformed(failure);
            case JacksonIOException _ -> NOT_UTF_8;
            case ValueInstantiationException refused -> refusedBy(refused, path);
            case InvalidNullException _ -> "is required, and must not be null.";
            case UnrecognizedPropertyException _ -> "is not known. Leave it out.";
            case InvalidTypeIdException _ -> "does not name a kind that is known.";
            case MismatchedInputException mismatch ->
                mismatched(mismatch, path.size() == above.size() ? type.getRawClass() : null);
            default -> {
                if (StatusException.behind(failure).isPresent() || !isAboutInput(failure.getCause())) {
                    throw failure;
                }
                yield "is not valid.";
            }
        };
        if (failure instanceof StreamConstraintsException) {
            path.subList(Math.min(path.size(), above.size() + 1), path.size()).clear();
        }
        String subject = path.isEmpty() ? "The body" : "The field '" + dotted(path) + "'";
        return new InvalidJsonException(400, subject + " " + complaint, pointer(path), failure);
    }

    private static boolean isAboutInput(@Nullable Throwable cause) {
        return cause == null
                || cause instanceof IllegalArgumentException
                || cause instanceof ArithmeticException
                || cause instanceof DateTimeException;
    }

    private static String malformed(JacksonException failure) {
        TokenStreamLocation at = failure.getLocation();
        String where =
                at == null || at.getLineNr() < 1 ? "" : " at line " + at.getLineNr() + ", column " + at.getColumnNr();
        String message = String.valueOf(failure.getOriginalMessage());
        if (message.startsWith("Invalid UTF-8")) {
            return NOT_UTF_8;
        }
        return message.startsWith("Duplicate") ? "has a name twice" + where + "." : "is not valid JSON" + where + ".";
    }

    /** A constructor has thrown. {@code requireNonNull(item, "item")} names the field that is missing. */
    private static String refusedBy(ValueInstantiationException failure, List<Object> path) {
        Class<?> type = failure.getType().getRawClass();
        switch (failure.getCause()) {
            case IllegalArgumentException e -> {
                return e.getMessage() == null ? "is not valid." : "is not valid: " + e.getMessage();
            }
            case NullPointerException e
            when type.isRecord() -> {
                String message = String.valueOf(e.getMessage());
                Optional<String> missing = Stream.of(type.getRecordComponents())
                        .map(RecordComponent::getName)
                        .filter(name -> message.equals(name)
                                || message.startsWith(name + " ")
                                || message.endsWith("\"" + name + "\" is null"))
                        .findFirst();
                missing.ifPresent(path::add);
                return missing.isPresent() ? "is required, and must not be null." : "lacks a field that is required.";
            }
            case null, default -> throw failure;
        }
    }

    private static String mismatched(MismatchedInputException failure, @Nullable Class<?> whole) {
        String message = String.valueOf(failure.getOriginalMessage());
        if (message.startsWith("No content")) {
            return "is empty. Send JSON.";
        } else if (message.startsWith("Trailing token")) {
            return "goes on after its value.";
        } else if (message.startsWith("Missing required") || message.startsWith("Cannot map `null`")) {
            return "is required, and must not be null.";
        } else if (message.startsWith("Cannot deserialize Map key")) {
            return "has a name that is not valid.";
        }
        Class<?> wanted = failure.getTargetType() != null ? failure.getTargetType() : whole;
        if (wanted != null && wanted.isArray() && isInside(failure, wanted)) {
            wanted = wanted.getComponentType();
        }
        return wanted == null ? "is not valid." : "must be " + kindOf(wanted) + ".";
    }

    /** For a bad element of an array of primitives, Jackson names the array's type. */
    private static boolean isInside(MismatchedInputException failure, Class<?> array) {
        return array.getComponentType().isPrimitive()
                && !failure.getPath().isEmpty()
                && array.isInstance(failure.getPath().getLast().from());
    }

    private static String kindOf(Class<?> type) {
        TextForms.Form form = TextForms.of(type);
        if (form != null) {
            return form.description();
        } else if (WHOLE_NUMBERS.contains(type)) {
            return "a whole number";
        } else if (type == boolean.class || type == Boolean.class) {
            return "true or false";
        } else if (type == char.class || type == Character.class) {
            return "one character";
        } else if (type.isPrimitive() || Number.class.isAssignableFrom(type)) {
            return "a number";
        } else if (type.isEnum()) {
            return "one of "
                    + Stream.of(type.getEnumConstants()).map(Json::write).collect(Collectors.joining(", "));
        } else if (type == byte[].class) {
            return "a text in base64";
        } else if (type.isArray() || Collection.class.isAssignableFrom(type)) {
            return "a list";
        } else if (TemporalAccessor.class.isAssignableFrom(type) || type == Date.class) {
            return "a text in the form of ISO 8601";
        } else if (type == String.class) {
            return "a text";
        }
        return type.getName().startsWith("java.") && !Map.class.isAssignableFrom(type) && type != Object.class
                ? "a valid " + type.getSimpleName()
                : "an object";
    }

    private static String dotted(List<Object> path) {
        StringBuilder text = new StringBuilder();
        for (Object step : path) {
            text.append(step instanceof Integer ? "[" + step + "]" : (text.isEmpty() ? "" : ".") + name(step));
        }
        return text.toString();
    }

    private static String pointer(List<Object> path) {
        return path.stream()
                .map(step -> "/" + name(step).replace("~", "~0").replace("/", "~1"))
                .collect(Collectors.joining());
    }

    private static String name(Object step) {
        String name = step.toString();
        return name.length() > MAX_NAME_LENGTH ? name.substring(0, MAX_NAME_LENGTH) + "..." : name;
    }
}
