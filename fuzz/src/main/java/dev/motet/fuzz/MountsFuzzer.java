package dev.motet.fuzz;

import static dev.motet.fuzz.Checks.same;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.http.App;
import dev.motet.http.routing.Router;
import dev.motet.http.syntax.Percent;
import dev.motet.test.MockRequest;
import dev.motet.test.MockResponse;
import java.net.URLDecoder;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A fuzz target for nested routers. Nested routers choose the branch, captures and relative path that a model does. The
 * first line is a path. Each other is a letter and a pattern: g, h and p route a method, a routes all, m mounts an app,
 * and r mounts a router of the lines up to the next empty one.
 */
public final class MountsFuzzer {
    private static final int MOST_LINES = 16;
    private static final Map<Character, String> METHODS = Map.of('g', "GET", 'h', "HEAD", 'p', "POST");

    private record Branch(String line, List<Branch> inner) {
        char kind() {
            return line.charAt(0);
        }

        boolean mounts() {
            return kind() == 'm' || kind() == 'r';
        }

        @Nullable
        String method() {
            return METHODS.get(kind());
        }

        String pattern() {
            return line.substring(1);
        }
    }

    private record Match(Map<String, String> captured, List<String> rest) {}

    private MountsFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        Iterator<String> lines = Stream.of(new String(input, UTF_8).split("\n", -1))
                .limit(MOST_LINES)
                .iterator();
        String target = lines.next();
        if (!target.startsWith("/")
                || Inputs.get(target).isEmpty()
                || Percent.tryDecode(Percent.encode(target, "")).isEmpty()) {
            return;
        }
        List<Branch> branches = branches(lines);
        List<String> path = Stream.of(target.split("\\?", -1)[0].substring(1).split("/", -1))
                .map(segment -> URLDecoder.decode(segment.replace("+", "%2B"), UTF_8))
                .toList();
        String[] seen = {""};
        Router router;
        try {
            router = router(branches, seen);
        } catch (IllegalArgumentException refused) {
            Checks.require(
                    String.valueOf(refused.getMessage()).contains("is no path pattern"), "a refusal says why", refused);
            return;
        }
        for (String method : List.of("GET", "HEAD", "POST", "OPTIONS")) {
            MockResponse response = Inputs.send(MockRequest.of(method, target), router);
            same(
                    route(branches, method, new Match(Map.of(), path)),
                    response.status() == 200
                            ? seen[0]
                            : response.status() + response.header("allow").orElse(""),
                    method + " is routed as in the model");
        }
    }

    private static List<Branch> branches(Iterator<String> lines) {
        List<Branch> branches = new ArrayList<>();
        while (lines.hasNext()) {
            String line = lines.next();
            if (line.isEmpty()) {
                break;
            }
            branches.add(new Branch(line, line.startsWith("r") ? branches(lines) : List.of()));
        }
        return branches;
    }

    private static Router router(List<Branch> branches, String[] seen) {
        Router.Builder builder = Router.builder();
        for (Branch branch : branches) {
            App app = branch.kind() == 'r'
                    ? router(branch.inner, seen)
                    : request -> {
                        Map<String, String> captured = new TreeMap<>();
                        request.pathParameters()
                                .asMap()
                                .keySet()
                                .forEach(name -> captured.put(
                                        name, request.pathParameters().require(name)));
                        seen[0] = branch.line + " " + captured + " " + request.relativePath();
                        request.respond(200);
                    };
            String method = branch.method();
            if (branch.mounts()) {
                builder.mount(branch.pattern(), app);
            } else if (method == null) {
                builder.any(branch.pattern(), app);
            } else {
                builder.on(method, branch.pattern(), app);
            }
        }
        return builder.build();
    }

    private static String route(List<Branch> branches, String method, Match outer) {
        Set<String> allowed = new TreeSet<>();
        for (Branch branch : branches) {
            if (branch.method() != null && match(branch, outer).isPresent()) {
                allowed.add(branch.method());
            }
        }
        String wanted = method.equals("HEAD") && !allowed.contains("HEAD") ? "GET" : method;
        for (Branch branch : branches) {
            Match match = match(branch, outer).orElse(null);
            if (match != null && (branch.method() == null || wanted.equals(branch.method()))) {
                return branch.kind() == 'r'
                        ? route(branch.inner, method, match)
                        : branch.line + " " + match.captured + " /" + String.join("/", match.rest);
            }
        }
        if (allowed.isEmpty()) {
            return "404";
        }
        allowed.addAll(allowed.contains("GET") ? List.of("HEAD", "OPTIONS") : List.of("OPTIONS"));
        return (method.equals("OPTIONS") ? "204" : "405") + String.join(", ", allowed);
    }

    private static Optional<Match> match(Branch branch, Match outer) {
        Map<String, String> captured = new TreeMap<>(outer.captured);
        List<String> rest = outer.rest.equals(List.of("")) ? List.of() : outer.rest;
        String pattern = branch.pattern().replaceFirst(branch.mounts() ? "/\\z" : "\\A/\\z", "");
        for (String part : Stream.of(pattern.split("/", -1)).skip(1).toList()) {
            if (part.matches("\\{\\w+\\.\\.\\.}")) {
                captured.put(part.replaceAll("\\W", ""), String.join("/", rest));
                return Optional.of(new Match(captured, rest));
            }
            boolean captures = part.matches("\\{\\w+}");
            if (rest.isEmpty() || (captures ? rest.getFirst().isEmpty() : !part.equals(rest.getFirst()))) {
                return Optional.empty();
            }
            if (captures) {
                captured.put(part.replaceAll("\\W", ""), rest.getFirst());
            }
            rest = rest.subList(1, rest.size());
        }
        return branch.mounts() || rest.isEmpty() ? Optional.of(new Match(captured, rest)) : Optional.empty();
    }
}
