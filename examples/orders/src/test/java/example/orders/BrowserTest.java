package example.orders;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.fiber.Fibers;
import dev.motet.http.App;
import dev.motet.http.Server;
import dev.motet.testing.Browser;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Chromium on the service's page, on a page of an origin that it allows, and on one of a stranger. All three share cookies. */
@Tag("interop")
class BrowserTest {
    private static final String ONE_COFFEE = "JSON.stringify({lines: [{product: 'coffee', quantity: 1}]})";

    private static Server serve(App app) throws IOException {
        return Server.builder()
                .listen("127.0.0.1", 0)
                .loops(1)
                .gracePeriod(Duration.ZERO)
                .start(app);
    }

    /** Runs a script that gives a promise, and returns what that came to. */
    private static String outcome(Browser.Tab tab, String promise) throws Exception {
        tab.evaluate("window.result = null; " + promise
                + ".then(v => result = '<' + v + '>', e => result = '<' + e.name + '>')");
        tab.await("result !== null");
        return tab.evaluate("result").replaceFirst("(?s).*<(.*)>.*", "$1");
    }

    @Test
    void cookiesCorsAndCsrfHoldInARealBrowser(@TempDir Path profile) throws Exception {
        App blank = request ->
                request.setResponseHeader("Content-Type", "text/html").respond("<p>Elsewhere");
        Fibers.runParallel(() -> {
            try (Server friend = serve(blank);
                    Server stranger = serve(blank);
                    OrderService service = new OrderService(Customer.settings(
                            "jdbc:h2:mem:browser", friend.uri().toString()));
                    Server server = serve(service);
                    Browser browser = new Browser(profile)) {
                Browser.Tab shop = browser.open(server.uri().resolve("any/page"));
                shop.await("!door.hidden");
                shop.evaluate(
                        "door.elements.name.value = 'a'; door.elements.password.value = 'long enough'; document.getElementById('sign-up').click()");
                shop.await("document.getElementById('order-tea') !== null");
                shop.evaluate("document.getElementById('order-tea').click()");
                shop.await("orders.textContent.includes('tea') && stock.textContent.includes('99')");
                assertThat(outcome(shop, "Promise.resolve(document.cookie)")).isEmpty();

                String order = "fetch('" + server.uri() + "api/orders', {method: 'POST', credentials: 'include', ";
                String asJson = order + "headers: {'Content-Type': 'application/json'}, body: ";
                Browser.Tab allowed = browser.open(friend.uri());
                assertThat(outcome(allowed, asJson + ONE_COFFEE + "}).then(r => r.status)"))
                        .isEqualTo("201");
                assertThat(outcome(allowed, asJson + "'{}'}).then(r => r.json()).then(p => p.errors[0].pointer)"))
                        .isEqualTo("#/lines");
                shop.await("orders.textContent.includes('coffee')");

                Browser.Tab other = browser.open(stranger.uri());
                assertThat(outcome(other, asJson + ONE_COFFEE + "})")).isEqualTo("TypeError");
                assertThat(outcome(other, "fetch('" + server.uri() + "api/me', {credentials: 'include'})"))
                        .isEqualTo("TypeError");
                // These two need no preflight, and carry the cookie, since ports do not make a site.
                outcome(other, order + "mode: 'no-cors', body: new Blob([" + ONE_COFFEE + "])})");
                other.evaluate(
                        "f = document.body.appendChild(document.createElement('form')); f.method = 'post'; f.action = '"
                                + server.uri() + "api/logout'; f.submit()");
                other.await("document.body.textContent.includes('another origin')");

                assertThat(outcome(shop, "fetch('/api/orders').then(r => r.json()).then(list => list.length)"))
                        .isEqualTo("2");
                shop.evaluate("logout.click()");
                shop.await("!door.hidden");
                assertThat(outcome(shop, "fetch('/api/me').then(r => r.status)"))
                        .isEqualTo("401");
            }
        });
    }
}
