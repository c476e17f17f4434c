package dev.motet.effect.recording;

import dev.motet.effect.Call;
import dev.motet.effect.Effect;
import java.lang.reflect.Array;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.lang.reflect.RecordComponent;
import java.util.Base64;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.StringJoiner;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The writer of values as one line of text. {@link ValueReader} gives the grammar. */
final class ValueWriter {
    private static final int MAX_OBJECTS = 1000;

    private enum Purpose {
        ANSWER,
        /** Also takes any object apart that {@link ObjectShape} can. */
        FAILURE,
        /** A description is only compared, so it has short names, sorted sets and maps, and a way to show any object. */
        DESCRIPTION
    }

    private final Purpose purpose;
    private final Set<Class<?>> records = new LinkedHashSet<>();
    private int depth;
    private int objects;

    private ValueWriter(Purpose purpose) {
        this.purpose = purpose;
    }

    static String encode(@Nullable Object value) {
        return new ValueWriter(Purpose.ANSWER).write(value);
    }

    static String encodeWithObjects(Throwable error) {
        return new ValueWriter(Purpose.FAILURE).write(error);
    }

    static String describe(Effect<?> effect) {
        return new ValueWriter(Purpose.DESCRIPTION).writeEffect(effect);
    }

    /** The {@linkplain Components#namesOf names} of each record in the description of {@code effect}, by its name and brace. */
    static Map<String, Map<String, String>> componentNamesIn(Effect<?> effect) {
        ValueWriter writer = new ValueWriter(Purpose.DESCRIPTION);
        writer.writeEffect(effect);
        Map<String, Map<String, String>> names = new HashMap<>();
        for (Class<?> record : writer.records) {
            names.computeIfAbsent(writer.nameOf(record) + "{", _ -> new HashMap<>())
                    .putAll(Components.namesOf(record));
        }
        return names;
    }

    private String writeEffect(Effect<?> effect) {
        if (effect instanceof Call call) {
            return call.service().getSimpleName() + "." + call.method().getName()
                    + join("(", call.arguments().stream().map(this::write), ")");
        }
        return write(effect);
    }

    private String write(@Nullable Object value) {
        if (++depth > StandardCodec.MAX_DEPTH) {
            throw new IllegalArgumentException(
                    "it is nested over " + StandardCodec.MAX_DEPTH + " deep, or contains itself");
        }
        String text = switch (value) {
            case null -> "null";
            case Boolean _, Integer _, Double _ -> value.toString();
            case Long number -> number + "L";
            case String string -> quote(string);
            case byte[] bytes -> "bytes" + quote(Base64.getEncoder().encodeToString(bytes));
            case Enum<?> constant -> nameOf(constant.getDeclaringClass()) + "#" + constant.name();
            case Record record -> writeRecord(record);
            case List<?> list -> join("[", list.stream().map(this::write), "]");
            case Optional<?> optional -> join("Optional[", optional.stream().map(this::write), "]");
            case Set<?> set -> join("Set[", unordered(set.stream().map(this::write)), "]");
            case Map<?, ?> map -> join("Map[", unordered(map.entrySet().stream().map(this::writeEntry)), "]");
            default -> writeOther(value);
        };
        depth--;
        return text;
    }

    private String writeEntry(Map.Entry<?, ?> entry) {
        return write(entry.getKey()) + ": " + write(entry.getValue());
    }

    private String writeRecord(Record record) {
        records.add(record.getClass());
        StringJoiner text = new StringJoiner(", ", nameOf(record.getClass()) + "{", "}");
        for (RecordComponent component : record.getClass().getRecordComponents()) {
            Method accessor = component.getAccessor();
            try {
                accessor.setAccessible(true);
                text.add(component.getName() + ": " + write(accessor.invoke(record)));
            } catch (ReflectiveOperationException e) {
                throw new IllegalArgumentException("calling " + accessor + " failed", e);
            }
        }
        return text.toString();
    }

    private String writeOther(Object value) {
        for (StandardCodec.Textual textual : StandardCodec.TEXTUAL) {
            if (textual.type().isInstance(value)) {
                return textual.type().getSimpleName() + quote(value.toString());
            }
        }
        Class<?> type = value.getClass();
        if (purpose == Purpose.ANSWER) {
            throw new IllegalArgumentException("the standard codec does not know " + type.getTypeName());
        }
        if (type.isArray()) {
            return join("[", IntStream.range(0, Array.getLength(value)).mapToObj(i -> write(Array.get(value, i))), "]");
        }
        if (purpose == Purpose.FAILURE) {
            return value instanceof Class<?> named ? "Class" + quote(named.getName()) : writeObject(value);
        }
        // Both of these differ from run to run: a lambda's class name, and the toString of Object.
        String name = type.isHidden() || Proxy.isProxyClass(type) ? "Object" : nameOf(type);
        String shown = value.toString();
        return shown.equals(type.getName() + "@" + Integer.toHexString(value.hashCode())) ? name : name + quote(shown);
    }

    private String writeObject(Object object) {
        if (++objects > MAX_OBJECTS) {
            throw new IllegalArgumentException("it holds over " + MAX_OBJECTS + " objects");
        }
        try {
            StringJoiner text = new StringJoiner(", ", object.getClass().getName() + "(", ")");
            new ObjectShape(object.getClass())
                    .takeApart(object)
                    .forEach((name, value) -> text.add(name + ": " + write(value)));
            return text.toString();
        } catch (ReflectiveOperationException e) {
            throw new IllegalArgumentException("reading a " + object.getClass().getName() + " failed", e);
        }
    }

    private String nameOf(Class<?> type) {
        return purpose == Purpose.DESCRIPTION && !type.isAnonymousClass() ? type.getSimpleName() : type.getName();
    }

    private Stream<String> unordered(Stream<String> items) {
        return purpose == Purpose.DESCRIPTION ? items.sorted() : items;
    }

    private String join(String open, Stream<String> items, String close) {
        return items.collect(Collectors.joining(", ", open, close));
    }

    static String quote(String text) {
        StringBuilder quoted = new StringBuilder("\"");
        text.codePoints().forEach(c -> {
            switch (c) {
                case '"', '\\' -> quoted.append('\\').append((char) c);
                case '\n' -> quoted.append("\\n");
                case '\r' -> quoted.append("\\r");
                case '\t' -> quoted.append("\\t");
                default -> {
                    if (needsEscape(c)) {
                        quoted.append("\\u").append(HexFormat.of().toHexDigits((char) c));
                    } else {
                        quoted.appendCodePoint(c);
                    }
                }
            }
        });
        return quoted.append('"').toString();
    }

    /** Whether a code point would break a line, upset a terminal, or not survive UTF-8. */
    static boolean needsEscape(int c) {
        return switch (Character.getType(c)) {
            case Character.CONTROL, Character.SURROGATE, Character.LINE_SEPARATOR, Character.PARAGRAPH_SEPARATOR ->
                true;
            default -> false;
        };
    }
}
