package dev.motet.checks;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.spi.ToolProvider;
import org.junit.jupiter.api.Test;

class PackageOrderTest {
    /** Lowest first. A package may use those of its own line and of the lines before it. A class may have its own place. */
    private static final List<String> LAYERS = List.of(
            "internal",
            "fiber internal.Flight internal.Insight internal.IoSeam internal.LoopControl internal.Sighting",
            "sync",
            "supervise",
            "effect",
            "effect.standard",
            "effect.recording",
            "trace trace.internal",
            "io.internal.dns",
            "io io.internal",
            "io.dns",
            "io.process",
            "http.syntax",
            "http.disk",
            "http.exchange",
            "http.mux",
            "http.h2",
            "http.h3",
            "http.h1",
            "http.request",
            "http.response",
            "http",
            "http.bridge",
            "http.files",
            "http.form",
            "http.middleware",
            "http.routing",
            "http.sse",
            "http.websocket.frames",
            "http.websocket",
            "http.client.pool",
            "http.client",
            "acme",
            "servlet.session",
            "servlet.guest",
            "servlet.container",
            "servlet.war",
            "servlet",
            "test.net",
            "test");

    /** The one exception: what the layers below fill in. They hold data and call nothing. */
    private static final Set<String> REPORTS = Set.of("trace.FiberDump", "trace.LoopStatistics", "trace.TraceEvent");

    private static final Pattern USE =
            Pattern.compile("(?m)^ +dev\\.motet\\.([\\w.]+)\\S* +-> +dev\\.motet\\.([\\w.]+)");

    @Test
    void dependenciesPointDown() throws IOException {
        List<String> arguments = new ArrayList<>(List.of("--ignore-missing-deps", "-verbose:class"));
        // Given as directories of classes, and not as modules, which jdeps would want to resolve.
        Library.all()
                .forEach(library ->
                        arguments.add(library.classes().resolve("dev").toString()));
        StringWriter printed = new StringWriter();
        PrintWriter out = new PrintWriter(printed);
        int status = ToolProvider.findFirst("jdeps").orElseThrow().run(out, out, arguments.toArray(String[]::new));
        assertThat(status).as(printed.toString()).isZero();

        List<MatchResult> uses = USE.matcher(printed.toString()).results().toList();
        assertThat(uses).isNotEmpty();
        assertThat(uses.stream()
                        .filter(use -> !REPORTS.contains(use.group(2)) && layer(use.group(2)) > layer(use.group(1)))
                        .map(MatchResult::group))
                .isEmpty();
    }

    private static int layer(String type) {
        for (String name : List.of(type, type.substring(0, type.lastIndexOf('.')))) {
            for (int layer = 0; layer < LAYERS.size(); layer++) {
                if (List.of(LAYERS.get(layer).split(" ", -1)).contains(name)) {
                    return layer;
                }
            }
        }
        throw new AssertionError("Give the package of " + type + " its place in LAYERS");
    }
}
