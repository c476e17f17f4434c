package dev.motet.fuzz;

import static dev.motet.fuzz.Checks.require;
import static dev.motet.fuzz.Checks.same;

import dev.motet.http.middleware.TrustedProxies;
import dev.motet.test.MockRequest;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;

/**
 * A fuzz target for the headers that trusted proxies add. Nothing that a client writes outweighs what its proxy adds,
 * and nothing from a stranger counts.
 */
public final class ForwardedFuzzer {
    private static final String[] PROXIES = {"127.0.0.1", "::1", "10.0.0.0/9", "fd00::/8"};
    private static final TrustedProxies STANDARD = TrustedProxies.forwarded(PROXIES);
    private static final TrustedProxies CUSTOMARY = TrustedProxies.xForwarded(PROXIES);

    private ForwardedFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        String claim = Inputs.sent(input);
        if (!Inputs.isHeaderValue(claim)) {
            return;
        }
        same(
                "192.0.2.7 false localhost",
                seen(STANDARD, MockRequest.get("/").header("forwarded", claim + ", for=192.0.2.7")),
                "the proxy's word stands");
        same(
                "192.0.2.7 false localhost",
                seen(CUSTOMARY, MockRequest.get("/").header("x-forwarded-for", claim + ", 192.0.2.7")),
                "the proxy's word stands");

        MockRequest all = MockRequest.get("/");
        List.of("forwarded", "x-forwarded-for", "x-forwarded-host", "x-forwarded-proto")
                .forEach(name -> all.header(name, claim));
        for (TrustedProxies proxies : List.of(STANDARD, CUSTOMARY)) {
            String believed = seen(proxies, all);
            require(
                    believed.matches("\\S+ (true|false) [\\w.~:\\[\\]-]*"),
                    "a forwarded host is only a host",
                    believed);
        }
        all.from(new InetSocketAddress(InetAddress.ofLiteral("192.0.2.9"), 1));
        same("192.0.2.9 false localhost", seen(STANDARD, all), "a stranger is not believed");
    }

    private static String seen(TrustedProxies proxies, MockRequest mock) {
        return Inputs.send(mock, proxies.around(request -> {
                    InetAddress client = ((InetSocketAddress) request.remoteAddress()).getAddress();
                    request.respond(client.getHostAddress() + " " + request.isSecure() + " " + request.host());
                }))
                .text();
    }
}
