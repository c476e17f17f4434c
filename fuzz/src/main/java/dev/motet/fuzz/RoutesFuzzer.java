package dev.motet.fuzz;

import static dev.motet.fuzz.Checks.require;
import static dev.motet.fuzz.Checks.same;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.http.exchange.Targets;
import dev.motet.http.routing.Router;
import dev.motet.http.syntax.Percent;
import dev.motet.test.MockRequest;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A fuzz target for route patterns. A pattern, on the first line, is refused or matches just the paths that it spells.
 * The second line is a path.
 */
public final class RoutesFuzzer {

    private RoutesFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        String text = new String(input, UTF_8);
        String pattern = Inputs.line(text, 0);
        String path = Inputs.line(text, 1);
        Router router;
        try {
            router = Router.builder()
                    .get(
                            pattern,
                            request -> request.respond(fill(
                                    pattern, name -> request.pathParameters().require(name), literal -> literal)))
                    .build();
        } catch (IllegalArgumentException refused) {
            require(String.valueOf(refused.getMessage()).contains("is no path pattern"), "a refusal says why", refused);
            return;
        }
        Inputs.get(path)
                .map(mock -> Inputs.send(mock, router))
                .filter(response -> response.status() == 200)
                .ifPresent(response -> {
                    String decoded = Percent.decode(Targets.rawPath(Inputs.sent(path.getBytes(UTF_8))));
                    boolean emptyTail =
                            pattern.endsWith("...}") && response.text().equals(decoded + "/");
                    require(emptyTail || response.text().equals(decoded), "the captures spell the path", response);
                });

        String value = "v" + path;
        String spelled = fill(pattern, _ -> encode(value), RoutesFuzzer::encode);
        same(
                fill(pattern, _ -> value, literal -> literal),
                Inputs.send(MockRequest.get(spelled), router).text(),
                "any value is captured whole");
    }

    private static String encode(String segment) {
        return Percent.encode(segment, "%/?#");
    }

    private static String fill(String pattern, UnaryOperator<String> parameter, UnaryOperator<String> literal) {
        return Stream.of(pattern.split("/", -1))
                .map(segment -> segment.matches("\\{\\w+(\\.\\.\\.)?}")
                        ? parameter.apply(segment.replaceAll("\\W", ""))
                        : literal.apply(segment))
                .collect(Collectors.joining("/"));
    }
}
