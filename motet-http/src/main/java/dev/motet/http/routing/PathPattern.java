package dev.motet.http.routing;

import dev.motet.http.StatusException;
import dev.motet.http.exchange.Targets;
import dev.motet.http.request.View;
import dev.motet.http.syntax.Percent;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A pattern such as {@code /users/{id}}. A path is split before it is decoded, so {@code %2F} divides nothing. */
final class PathPattern {
    /** A path that is left to route, split once for all the patterns that are tried on it. */
    static final class Segments {
        private final String raw;
        private final String[] sent;
        private final String[] decoded;

        /** {@code rest} is empty or begins with a slash. Both it and "/" are the root, which has no segments. */
        Segments(String rest) {
            raw = rest;
            sent = rest.length() <= 1 ? new String[0] : rest.substring(1).split("/", -1);
            decoded = new String[sent.length];
            Arrays.setAll(decoded, i -> Percent.decode(sent[i]));
        }

        private int lengthOf(int count) {
            int length = 0;
            for (int i = 0; i < count; i++) {
                length += 1 + sent[i].length();
            }
            return length;
        }
    }

    private record Part(String text, boolean captures) {}

    private static final Pattern PARAMETER = Pattern.compile("\\{(\\w+)(\\.\\.\\.)?}");

    private final List<Part> parts;
    private final @Nullable String tail;
    private final boolean prefix;

    /** As it was written, but with no slash at the end of a prefix. */
    private final String text;

    private PathPattern(String pattern, List<Part> parts, @Nullable String tail, boolean prefix) {
        this.parts = List.copyOf(parts);
        this.tail = tail;
        this.prefix = prefix;
        this.text = prefix ? pattern.replaceFirst("/$", "") : pattern;
    }

    /** A {@code prefix} matches whole leading segments; any other pattern, the whole path. */
    static PathPattern parse(String pattern, boolean prefix) {
        if (!pattern.startsWith("/") || pattern.contains("//")) {
            throw malformed(pattern, "Begin it with '/', and put one '/' between segments.");
        }
        String[] texts =
                pattern.equals("/") ? new String[0] : pattern.substring(1).split("/", prefix ? 0 : -1);
        List<Part> parts = new ArrayList<>();
        Set<String> names = new HashSet<>();
        String tail = null;
        for (String text : texts) {
            Matcher parameter = PARAMETER.matcher(text);
            if (tail != null || (prefix && text.endsWith("...}"))) {
                throw malformed(pattern, "{name...} may only be the last segment of a route, and no part of a mount.");
            } else if (!parameter.matches()) {
                if (text.matches(".*[{}?].*|\\*+|:.+")) {
                    throw malformed(pattern, "Write each segment as plain text, {name} or {name...}, with no query.");
                }
                parts.add(new Part(text, false));
            } else if (!names.add(parameter.group(1))) {
                throw malformed(pattern, "Give each parameter a name of its own.");
            } else if (parameter.group(2) != null) {
                tail = parameter.group(1);
            } else {
                parts.add(new Part(parameter.group(1), true));
            }
        }
        return new PathPattern(pattern, parts, tail, prefix);
    }

    private static IllegalArgumentException malformed(String pattern, String remedy) {
        return new IllegalArgumentException("'" + pattern + "' is no path pattern. " + remedy);
    }

    boolean matches(Segments path) {
        boolean open = prefix || tail != null;
        if (open ? path.decoded.length < parts.size() : path.decoded.length != parts.size()) {
            return false;
        }
        for (int i = 0; i < parts.size(); i++) {
            Part part = parts.get(i);
            if (part.captures ? path.decoded[i].isEmpty() : !part.text.equals(path.decoded[i])) {
                return false;
            }
        }
        return true;
    }

    /** The pattern that led to {@code routed}, a view that this one has made. */
    String route(View routed) {
        return prefix ? routed.routing().pattern() + "/*" : routed.routing().pattern();
    }

    /** {@code view}, moved past the segments that this pattern has matched, and with what it has captured. */
    View apply(View view, Segments path) {
        Map<String, List<String>> captured = new LinkedHashMap<>(view.parameters());
        for (int i = 0; i < parts.size(); i++) {
            if (parts.get(i).captures) {
                captured.put(parts.get(i).text, List.of(capture(path.sent[i])));
            }
        }
        int matched = path.lengthOf(parts.size());
        if (tail != null) {
            captured.put(tail, List.of(capture(path.raw.substring(Math.min(matched + 1, path.raw.length())))));
        }
        return view.routed(matched, text, captured);
    }

    private static String capture(String sent) {
        return Percent.tryDecode(sent).orElseThrow(() -> new StatusException(400, Targets.NOT_UTF_8));
    }
}
