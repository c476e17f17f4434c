package dev.motet.servlet.container;

import jakarta.servlet.http.HttpServletMapping;
import jakarta.servlet.http.MappingMatch;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Which servlet takes which path (chapter 12 of the specification). Changed only before the app has started. */
final class Mappings {
    /** A servlet, and how the path that led to it divides. */
    record Match(
            ServletEntry servlet,
            String pattern,
            MappingMatch kind,
            String servletPath,
            @Nullable String pathInfo) implements HttpServletMapping {
        String path() {
            return pathInfo == null ? servletPath : servletPath + pathInfo;
        }

        @Override
        public String getMatchValue() {
            return switch (kind) {
                case CONTEXT_ROOT, DEFAULT -> "";
                case EXACT -> servletPath.substring(1);
                case EXTENSION -> servletPath.substring(1, servletPath.lastIndexOf('.'));
                case PATH -> pathInfo == null ? "" : pathInfo.substring(1);
            };
        }

        @Override
        public String getPattern() {
            return pattern;
        }

        @Override
        public String getServletName() {
            return servlet.getName();
        }

        @Override
        public MappingMatch getMappingMatch() {
            return kind;
        }
    }

    private final Map<String, ServletEntry> byPattern = new LinkedHashMap<>();

    /** The patterns that end in "/*", longest first. */
    private final List<String> prefixes = new ArrayList<>();

    static void check(String pattern, Object owner) {
        if (!pattern.matches("|\\*\\.[^/]+|/[^\r\n]*") || (pattern.startsWith("/") && pattern.contains("*."))) {
            throw new IllegalArgumentException(
                    owner + " has the pattern '" + pattern + "'. Write it like /exact, /prefix/* or *.extension.");
        }
    }

    /** Adds all the patterns, or none and returns those that another servlet has. */
    Set<String> add(ServletEntry servlet, List<String> patterns) {
        Set<String> taken = new LinkedHashSet<>();
        for (String pattern : patterns) {
            check(pattern, servlet);
            if (!byPattern.getOrDefault(pattern, servlet).equals(servlet)) {
                taken.add(pattern);
            }
        }
        if (taken.isEmpty()) {
            patterns.forEach(pattern -> byPattern.put(pattern, servlet));
            patterns.stream().filter(pattern -> pattern.endsWith("/*")).forEach(prefixes::add);
            prefixes.sort(Comparator.comparingInt(String::length).reversed());
        }
        return taken;
    }

    List<String> patternsOf(ServletEntry servlet) {
        return byPattern.keySet().stream()
                .filter(pattern -> servlet.equals(byPattern.get(pattern)))
                .toList();
    }

    /** {@code path} is canonical, or empty for the context's root without its slash. */
    Match match(String path) {
        if (path.equals("/") && byPattern.containsKey("")) {
            return match("", MappingMatch.CONTEXT_ROOT, "", "/");
        }
        if (path.length() > 1 && !path.endsWith("/*") && byPattern.containsKey(path)) {
            return match(path, MappingMatch.EXACT, path, null);
        }
        for (String pattern : prefixes) {
            if (covers(pattern, path)) {
                int end = pattern.length() - 2;
                String rest = end == path.length() ? null : path.substring(end);
                return match(pattern, MappingMatch.PATH, path.substring(0, end), rest);
            }
        }
        int dot = path.lastIndexOf('.');
        if (dot > path.lastIndexOf('/') && byPattern.containsKey("*" + path.substring(dot))) {
            return match("*" + path.substring(dot), MappingMatch.EXTENSION, path, null);
        }
        return match("/", MappingMatch.DEFAULT, path, null);
    }

    private Match match(String pattern, MappingMatch kind, String servletPath, @Nullable String pathInfo) {
        return new Match(Objects.requireNonNull(byPattern.get(pattern)), pattern, kind, servletPath, pathInfo);
    }

    /** Whether a filter's pattern applies to {@code path}. Other containers take a lone star too. */
    static boolean covers(String pattern, String path) {
        if (pattern.endsWith("/*")) {
            int end = pattern.length() - 2;
            return path.regionMatches(0, pattern, 0, end) && (path.length() == end || path.charAt(end) == '/');
        }
        if (pattern.startsWith("*")) {
            return path.endsWith(pattern.substring(1));
        }
        return path.equals(pattern.isEmpty() ? "/" : pattern);
    }
}
