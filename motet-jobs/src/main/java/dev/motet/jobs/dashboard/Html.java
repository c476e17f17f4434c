package dev.motet.jobs.dashboard;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Base64;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A piece of markup. Any other value is escaped when it is inserted into one. */
record Html(String markup) {
    static final Html NONE = new Html("");

    private static final String STYLE = """
            :root { color-scheme: light dark; font: 15px/1.45 system-ui, sans-serif; }
            body { max-width: 80rem; margin: 1.5rem auto; padding: 0 1rem; }
            nav { display: flex; flex-wrap: wrap; gap: .3rem 1.1rem; }
            h1 { font-size: 1.4rem; overflow-wrap: anywhere; } h2 { font-size: 1.1rem; margin-top: 1.8rem; }
            .wide { overflow-x: auto; } table { border-collapse: collapse; min-width: 100%; font-variant-numeric: tabular-nums; }
            th, td { text-align: left; vertical-align: top; padding: .35rem .9rem .35rem 0; border-bottom: 1px solid #8884; }
            td > a, time { white-space: nowrap; }
            pre { margin: 0; min-width: 12rem; white-space: pre-wrap; overflow-wrap: anywhere; font-size: .87rem; }
            dl { display: grid; grid-template-columns: max-content 1fr; gap: .2rem 1.2rem; } dd { margin: 0; }
            form { display: inline; } button { font: inherit; padding: .25rem 1rem; margin-right: .5rem; }
            .trouble { color: light-dark(#b3261e, #ff8a80); font-weight: 600; }
            """;

    /** The content security policy: no script runs, nothing is loaded, and no other page may frame this one. */
    static final String POLICY = "default-src 'none'; style-src 'sha256-" + hash(STYLE)
            + "'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'";

    private static String hash(String text) {
        try {
            return Base64.getEncoder()
                    .encodeToString(MessageDigest.getInstance("SHA-256").digest(text.getBytes(UTF_8)));
        } catch (NoSuchAlgorithmException e) {
            throw new AssertionError("Every JDK has SHA-256", e);
        }
    }

    /** {@code template} with each {@code %s} replaced by a value. A list stands for its items. */
    static Html of(String template, Object... values) {
        return new Html(template.formatted(Stream.of(values).map(Html::markupOf).toArray()));
    }

    private static String markupOf(Object value) {
        return switch (value) {
            case Html html -> html.markup;
            case List<?> items -> items.stream().map(Html::markupOf).collect(Collectors.joining());
            default ->
                value.toString()
                        .replace("&", "&amp;")
                        .replace("<", "&lt;")
                        .replace(">", "&gt;")
                        .replace("\"", "&quot;")
                        .replace("'", "&#39;");
        };
    }

    static Html table(List<String> headings, List<? extends List<?>> rows, String ifEmpty) {
        return rows.isEmpty()
                ? of("<p>%s</p>", ifEmpty)
                : of(
                        "<div class=wide><table><thead><tr>%s</tr></thead><tbody>%s</tbody></table></div>",
                        each("<th>%s</th>", headings),
                        rows.stream()
                                .map(row -> of("<tr>%s</tr>", each("<td>%s</td>", row)))
                                .toList());
    }

    private static List<Html> each(String template, List<?> values) {
        return values.stream().map(value -> of(template, value)).toList();
    }

    static String document(String title, Html body) {
        return of(
                        "<!doctype html><html lang=en><meta charset=utf-8><meta name=viewport content='width=device-width'>"
                                + "<title>%s</title><style>%s</style>%s</html>",
                        title, new Html(STYLE), body)
                .markup;
    }
}
