package dev.motet.fuzz;

import static dev.motet.fuzz.Checks.require;
import static dev.motet.fuzz.Checks.same;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.http.App;
import dev.motet.http.client.Locations;
import dev.motet.http.middleware.Redirects;
import dev.motet.http.middleware.Rewrite;
import dev.motet.http.syntax.Hosts;
import dev.motet.http.syntax.Percent;
import dev.motet.test.MockRequest;
import java.net.URI;
import java.util.Objects;

/**
 * A fuzz target for request targets. A target that is let in makes a URI with the same path, on the host that the
 * request names. It is also tried as a redirect.
 */
public final class TargetsFuzzer {

    private TargetsFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        String target = new String(input, UTF_8);
        Locations.check(Inputs.sent(input));
        Inputs.get(target).ifPresent(TargetsFuzzer::redirect);
        Inputs.get(target)
                .ifPresent(mock -> Inputs.send(mock, request -> {
                    require(request.path().startsWith("/"), "a path begins with a slash", request.path());
                    URI uri = request.uri();
                    same(request.path(), Percent.decode(uri.getRawPath()), "the URI has the request's path");
                    same(
                            Percent.decode(request.queryString()),
                            Percent.decode(Objects.requireNonNullElse(uri.getRawQuery(), "")),
                            "the URI has the request's query");
                    same(request.host(), Hosts.name(uri.getRawAuthority()), "the URI has the request's host");
                    same(null, uri.getRawUserInfo(), "the URI has no user");
                    request.respond(request.query().toString());
                }));
    }

    private static void redirect(MockRequest mock) {
        App rewritten = Rewrite.replacing("/old", "/").around(Redirects.toHost("site.test"));
        Inputs.send(mock, rewritten)
                .header("location")
                .ifPresent(location ->
                        same("site.test", URI.create(location).getRawAuthority(), "a redirect names its host"));
    }
}
