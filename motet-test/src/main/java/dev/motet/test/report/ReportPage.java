package dev.motet.test.report;

import dev.motet.test.engine.Event;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A {@link Report} as one HTML file that loads nothing and runs no script. */
public final class ReportPage {
    private static final System.Logger LOG = System.getLogger("dev.motet.test");
    private static final String FOLDER_PROPERTY = "motet.reports";
    private static final int MAX_ROWS = 5000;
    private static final int MAX_CAUSES_SHOWN = 200;

    private static final String HEAD = """
            <!doctype html>
            <html lang="en">
            <meta charset="utf-8">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <style>
            :root { color-scheme: light dark; --line: light-dark(#d8dce3, #3a404a); --dim: light-dark(#5b6472, #a0a8b5);
              --fault: light-dark(#ffd9d4, #5c2620); --cause: light-dark(#fff1bf, #4d4116) }
            body { font: 15px/1.45 system-ui, sans-serif; margin: 1.5rem }
            h1 { font-size: 1.4rem } .advice { white-space: pre-line }
            h2 { font-size: 1.1rem; margin-top: 1.6rem }
            pre { white-space: pre-wrap; overflow-wrap: anywhere; border: 1px solid var(--line); padding: .6rem }
            ul { padding-left: 1.6rem } small, time { color: var(--dim); font-variant-numeric: tabular-nums }
            table { border-collapse: collapse; table-layout: fixed; width: 100%; margin-top: .6rem; font-size: 13px }
            th { position: sticky; top: 0; background: Canvas; text-align: left; box-shadow: 0 2px var(--line) }
            th, td { border-left: 1px solid var(--line); padding: .15rem .5rem; vertical-align: top;
              overflow-wrap: anywhere }
            tr { scroll-margin-top: 4rem } tr:target { outline: 2px solid Highlight }
            th:first-child { width: 7rem } a { color: inherit } small { white-space: nowrap }
            .fault .here, mark.fault { background: var(--fault); font-weight: 600 }
            .cause:not(.fault) .here, mark.cause { background: var(--cause) } mark { color: inherit }
            #all:not(:checked) ~ table .other { display: none }
            </style>
            """;

    private final Report report;
    private final StringBuilder html = new StringBuilder(HEAD);

    private ReportPage(Report report) {
        this.report = report;
    }

    /** Returns null, with a warning, if it cannot be written: the failure itself must still be thrown. */
    public static @Nullable Path write(Report report, String testName) {
        String stem = testName.replaceAll("[^\\w.-]", "-").replaceFirst("(.{100}).*", "$1") + "-seed-" + report.seed();
        try {
            Path folder = folder();
            Path file = folder == null
                    ? Files.createTempFile(stem + "-", ".html")
                    : Files.createDirectories(folder).resolve(stem + ".html");
            // Not writeString, which refuses half of a surrogate pair.
            return Files.write(file, new ReportPage(report).render().getBytes(StandardCharsets.UTF_8))
                    .toAbsolutePath();
        } catch (IOException | InvalidPathException e) {
            LOG.log(
                    System.Logger.Level.WARNING,
                    "The page of a failed simulation could not be written: " + e + ". Name another folder with -D"
                            + FOLDER_PROPERTY + ".");
            return null;
        }
    }

    private static @Nullable Path folder() {
        String named = System.getProperty(FOLDER_PROPERTY, "");
        if (!named.isEmpty()) {
            return Path.of(named);
        }
        return Stream.of(Path.of("target"), Path.of("build"))
                .filter(Files::isDirectory)
                .map(output -> output.resolve("simulation-reports"))
                .findFirst()
                .orElse(null);
    }

    private String render() {
        List<Event> chain = report.chain(MAX_CAUSES_SHOWN);
        String title = "Seed " + report.seed() + " failed";
        html.append("<title>" + title + "</title>\n<h1>" + title + "</h1>\n<pre>" + escape(report.what()) + "</pre>\n");
        html.append("<p class=\"advice\">" + escape(report.advice()) + "</p>\n");
        if (!report.command().isEmpty()) {
            html.append("<pre>" + escape(report.command()) + "</pre>\n");
        }
        list("The faults", report.faults());
        list("The turns that had to come late or end early", report.switches());
        lanes(chain);
        return html.toString();
    }

    private void list(String title, List<Event> events) {
        if (!events.isEmpty()) {
            html.append("<h2>" + title + "</h2>\n<ul>\n");
            events.forEach(event -> html.append("<li><a href=\"#e" + event.number() + "\">" + timeOf(event) + "</a> "
                    + describe(event) + "</li>\n"));
            html.append("</ul>\n");
        }
    }

    private void lanes(List<Event> chain) {
        List<Event> events = report.events();
        TreeMap<Long, Event> rows = new TreeMap<>();
        Stream.of(
                        events.subList(Math.max(0, events.size() - MAX_ROWS), events.size()),
                        report.faults(),
                        report.switches(),
                        chain)
                .flatMap(List::stream)
                .forEach(event -> rows.put(event.number(), event));
        Set<Long> causes = chain.stream().map(Event::number).collect(Collectors.toSet());
        Set<String> hosts = new TreeSet<>(
                Comparator.comparing((String host) -> !host.equals("main")).thenComparing(host -> host));
        rows.values().forEach(event -> hosts.addAll(event.hosts()));

        html.append(
                "<h2>What each host did</h2>\n<p>Time runs down. <mark class=\"fault\">Faults</mark> and the"
                        + " <mark class=\"cause\">chain of causes</mark> that ends in <a href=\"#end\">the failure</a> are marked.</p>\n");
        html.append("<input type=\"checkbox\" id=\"all\"" + (rows.size() <= MAX_CAUSES_SHOWN ? " checked" : "")
                + "> <label for=\"all\">Show all " + rows.size() + " events that were kept</label>\n");
        html.append("<table style=\"min-width: " + (7 + 11 * hosts.size()) + "rem\">\n<thead><tr><th>Time</th>");
        hosts.forEach(host -> html.append("<th>" + escape(host) + "</th>"));
        html.append("</tr></thead>\n");
        rows.values().forEach(event -> row(event, causes.contains(event.number()), hosts));
        html.append("</table>\n<pre id=\"end\">"
                + escape(report.what().lines().findFirst().orElse("")) + "</pre>\n");
    }

    private void row(Event event, boolean isCause, Set<String> hosts) {
        boolean isFault = event.kind() != Event.Kind.TURN && event.kind() != Event.Kind.NOTE;
        boolean shown = isFault || isCause || report.switches().contains(event);
        html.append("<tr id=\"e" + event.number() + "\" class=\"" + (isFault ? "fault " : "") + (isCause ? "cause" : "")
                + (shown ? "" : "other") + "\"><td>" + timeOf(event) + "</td>");
        for (String host : hosts) {
            html.append(event.hosts().contains(host) ? "<td class=\"here\">" + describe(event) + "</td>" : "<td></td>");
        }
        html.append("</tr>\n");
    }

    private static String timeOf(Event event) {
        return "<time>" + Event.seconds(event.time()) + "</time>";
    }

    private static String describe(Event event) {
        String place = event.place();
        return escape(event.text()) + (place.isEmpty() ? "" : " <small>" + escape(place) + "</small>");
    }

    private static String escape(String text) {
        return text.replace("&", "&amp;")
                .replace("<", "&lt;")
                .replace(">", "&gt;")
                .replace("\"", "&quot;");
    }
}
