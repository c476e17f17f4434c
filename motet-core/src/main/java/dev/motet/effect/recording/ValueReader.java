package dev.motet.effect.recording;

import dev.motet.effect.Effect;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The parser of the values that {@link ValueWriter} encodes. Space between tokens does not count.
 *
 * <pre>
 * value = null | true | false | 1 | 1L | 1.5 | "text" | bytes"base64" | Instant"text" and the like
 *       | [value, ...] | Set[value, ...] | Map[value: value, ...] | Optional[] | Optional[value]
 *       | binary.Name#CONSTANT | binary.Name{component: value, ...}
 *       | binary.Name(field: value, ...) | Class"binary.Name", both only in an exception
 * </pre>
 */
final class ValueReader {
    private static final Pattern DOUBLE = Pattern.compile("-?(\\d+\\.\\d+(E-?\\d+)?|Infinity)|NaN");
    private static final Pattern INTEGER = Pattern.compile("-?\\d+L?");

    private final String text;
    private final Effect<?> effect;
    private final boolean withObjects;
    private int at;
    private int depth;

    private ValueReader(String text, Effect<?> effect, boolean withObjects) {
        this.text = text;
        this.effect = effect;
        this.withObjects = withObjects;
    }

    /** Parses {@code text}. Classes are looked up first in the class loader of {@code effect}. */
    static @Nullable Object read(String text, Effect<?> effect) throws ReflectiveOperationException {
        return readWhole(new ValueReader(text, effect, false));
    }

    static @Nullable Object readWithObjects(String text, Effect<?> effect) throws ReflectiveOperationException {
        return readWhole(new ValueReader(text, effect, true));
    }

    private static @Nullable Object readWhole(ValueReader reader) throws ReflectiveOperationException {
        Object value = reader.value();
        reader.skipSpace();
        if (reader.at < reader.text.length()) {
            throw reader.expected("the end of the line");
        }
        return value;
    }

    private @Nullable Object value() throws ReflectiveOperationException {
        if (++depth > StandardCodec.MAX_DEPTH) {
            throw expected("at most " + StandardCodec.MAX_DEPTH + " levels of nesting");
        }
        String word = word();
        Object value;
        if (take('"')) {
            value = textual(word, restOfString());
        } else if (take('[')) {
            value = collection(word);
        } else if (take('{')) {
            value = record(StandardCodec.load(word, effect));
        } else if (withObjects && take('(')) {
            value = new ObjectShape(StandardCodec.load(word, effect)).putTogether(namedValues(')'));
        } else if (take('#')) {
            value = constant(StandardCodec.load(word, effect), word());
        } else {
            value = literal(word);
        }
        depth--;
        return value;
    }

    private @Nullable Object literal(String word) {
        if (INTEGER.matcher(word).matches()) {
            if (word.endsWith("L")) {
                return Long.valueOf(word.substring(0, word.length() - 1));
            }
            return Integer.valueOf(word);
        }
        if (DOUBLE.matcher(word).matches()) {
            return Double.valueOf(word);
        }
        return switch (word) {
            case "null" -> null;
            case "true" -> true;
            case "false" -> false;
            default -> throw expected("a value");
        };
    }

    private Object textual(String type, String content) throws ClassNotFoundException {
        if (type.isEmpty()) {
            return content;
        }
        if (withObjects && type.equals("Class")) {
            Class<?> primitive = Class.forPrimitiveName(content);
            return primitive != null ? primitive : StandardCodec.load(content, effect);
        }
        if (type.equals("bytes")) {
            return Base64.getDecoder().decode(content);
        }
        for (StandardCodec.Textual textual : StandardCodec.TEXTUAL) {
            if (textual.type().getSimpleName().equals(type)) {
                return textual.parser().apply(content);
            }
        }
        throw expected("a known type in place of " + type);
    }

    private Object collection(String type) throws ReflectiveOperationException {
        List<@Nullable Object> items = new ArrayList<>();
        Map<@Nullable Object, @Nullable Object> map = new LinkedHashMap<>();
        for (boolean first = true; !take(']'); first = false) {
            if (!first) {
                require(',');
            }
            Object item = value();
            if (type.equals("Map")) {
                require(':');
                map.put(item, value());
            } else {
                items.add(item);
            }
        }
        if (type.equals("Optional") && items.size() <= 1) {
            return Optional.ofNullable(items.isEmpty() ? null : items.getFirst());
        }
        return switch (type) {
            case "" -> items;
            case "Set" -> new LinkedHashSet<>(items);
            case "Map" -> map;
            default -> throw expected("a list, a Set, a Map or an Optional of at most one");
        };
    }

    private Object record(Class<?> type) throws ReflectiveOperationException {
        if (!type.isRecord()) {
            throw expected("a record in place of " + type.getName());
        }
        return Components.construct(type, namedValues('}'), effect);
    }

    private Map<String, @Nullable Object> namedValues(char closing) throws ReflectiveOperationException {
        Map<String, @Nullable Object> values = new LinkedHashMap<>();
        while (!take(closing)) {
            if (!values.isEmpty()) {
                require(',');
            }
            String name = word();
            if (name.isEmpty() || values.containsKey(name)) {
                throw expected("a name that has not come before");
            }
            require(':');
            values.put(name, value());
        }
        return values;
    }

    static Object constant(Class<?> type, String name) {
        if (type.isEnum()) {
            for (Object constant : type.getEnumConstants()) {
                if (((Enum<?>) constant).name().equals(name)) {
                    return constant;
                }
            }
        }
        throw new IllegalArgumentException("expected an enum constant in place of " + type.getName() + "#" + name);
    }

    private String restOfString() {
        StringBuilder string = new StringBuilder();
        for (char c; (c = nextInString()) != '"'; ) {
            string.append(c == '\\' ? escaped() : c);
        }
        return string.toString();
    }

    private char escaped() {
        char c = nextInString();
        return switch (c) {
            case '"', '\\' -> c;
            case 'n' -> '\n';
            case 'r' -> '\r';
            case 't' -> '\t';
            case 'u' ->
                (char) HexFormat.fromHexDigits("" + nextInString() + nextInString() + nextInString() + nextInString());
            default -> throw expected("one of \" \\ n r t u after a backslash");
        };
    }

    private char nextInString() {
        if (at == text.length()) {
            throw expected("a closing quote");
        }
        return text.charAt(at++);
    }

    private String word() {
        skipSpace();
        int start = at;
        while (at < text.length() && "\"[]{}()#,: \t".indexOf(text.charAt(at)) < 0) {
            at++;
        }
        return text.substring(start, at);
    }

    private boolean take(char token) {
        skipSpace();
        boolean found = at < text.length() && text.charAt(at) == token;
        at += found ? 1 : 0;
        return found;
    }

    private void require(char token) {
        if (!take(token)) {
            throw expected("'" + token + "'");
        }
    }

    private void skipSpace() {
        while (at < text.length() && (text.charAt(at) == ' ' || text.charAt(at) == '\t')) {
            at++;
        }
    }

    private IllegalArgumentException expected(String what) {
        return new IllegalArgumentException("expected " + what + " near character " + (at + 1) + " of the value");
    }
}
