package dev.motet.servlet.container;

import dev.motet.http.syntax.HeaderValue;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;

/** The {@code Accept-Language} header (RFC 9110, section 12.5.4). */
final class Languages {
    private static final int MAX_LOCALES = 32;

    private Languages() {}

    /** Best first; the server's own if the client names none. */
    static List<Locale> preferred(List<String> lines) {
        List<Locale> locales = HeaderValue.items(lines).stream()
                .limit(MAX_LOCALES)
                .map(HeaderValue::parse)
                .filter(range -> weight(range) > 0)
                .sorted(Comparator.comparingDouble(Languages::weight).reversed())
                .map(range -> Locale.forLanguageTag(range.name()))
                .filter(locale -> !locale.getLanguage().isEmpty())
                .toList();
        return locales.isEmpty() ? List.of(Locale.getDefault()) : locales;
    }

    private static double weight(HeaderValue range) {
        String weight = range.parameters().getOrDefault("q", "1");
        return weight.matches("[01](\\.[0-9]{0,3})?") ? Double.parseDouble(weight) : 0;
    }
}
