package dev.motet.http.syntax;

import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/**
 * A value with parameters, such as {@code text/html; charset=utf-8} (RFC 9110, section 5.6.6).
 *
 * @param name what comes before the parameters, in lower case
 * @param parameters by name in lower case; of two with one name, the first
 */
public record HeaderValue(String name, Map<String, String> parameters) {
    /** Never fails: a parameter with no '=' is skipped, and a quote left open runs to the end. */
    public static HeaderValue parse(String text) {
        return parse(text, true);
    }

    /** For the headers of a form's part, where browsers send a backslash as it is and a quote as {@code %22}. */
    public static HeaderValue parseInForm(String text) {
        return parse(text, false);
    }

    private static HeaderValue parse(String text, boolean backslashEscapes) {
        int at = next(text, ";", 0);
        String name = lower(text.substring(0, at));
        Map<String, String> parameters = new LinkedHashMap<>();
        while (at < text.length()) {
            int equals = next(text, ";=", at + 1);
            String key = lower(text.substring(at + 1, equals));
            at = equals;
            if (text.startsWith("=\"", equals)) {
                StringBuilder value = new StringBuilder();
                for (at += 2; at < text.length() && text.charAt(at) != '"'; at++) {
                    if (text.charAt(at) == '\\'
                            && (backslashEscapes ? at + 1 < text.length() : isInner(text, at + 1))) {
                        at++;
                    }
                    value.append(text.charAt(at));
                }
                parameters.putIfAbsent(key, value.toString());
                at = next(text, ";", at);
            } else if (text.startsWith("=", equals)) {
                at = next(text, ";", equals);
                parameters.putIfAbsent(key, text.substring(equals + 1, at).strip());
            }
        }
        return new HeaderValue(name, parameters);
    }

    /** Whether there is a quote at {@code at} that cannot be the closing one, so that its client did escape it. */
    private static boolean isInner(String text, int at) {
        return text.startsWith("\"", at) && at + 1 < text.length() && text.charAt(at + 1) != ';';
    }

    private static int next(String text, String marks, int from) {
        int at = from;
        while (at < text.length() && marks.indexOf(text.charAt(at)) < 0) {
            at++;
        }
        return at;
    }

    private static String lower(String text) {
        return text.strip().toLowerCase(Locale.ROOT);
    }

    /** The items of a comma-separated header whose items hold no commas, without the empty ones. */
    public static List<String> items(List<String> lines) {
        List<String> items = new ArrayList<>();
        for (String line : lines) {
            for (String item : line.split(",", -1)) {
                if (!item.isBlank()) {
                    items.add(item.strip());
                }
            }
        }
        return items;
    }

    /** An unmodifiable copy of {@code fields}, in order, by name in lower case. */
    public static Map<String, List<String>> byName(Iterable<Map.Entry<String, String>> fields) {
        Map<String, List<String>> named = new LinkedHashMap<>();
        for (Map.Entry<String, String> field : fields) {
            named.computeIfAbsent(lower(field.getKey()), _ -> new ArrayList<>()).add(field.getValue());
        }
        named.replaceAll((_, values) -> List.copyOf(values));
        return Collections.unmodifiableMap(named);
    }

    static String unquote(String text) {
        boolean quoted = text.length() >= 2 && text.startsWith("\"") && text.endsWith("\"");
        return quoted ? text.substring(1, text.length() - 1) : text;
    }
}
