package example.orders;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.http.App;
import dev.motet.json.Json;
import dev.motet.test.MockRequest;
import dev.motet.test.MockResponse;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/** One customer of a service under test, who keeps the session's cookie. */
final class Customer {
    private final App service;
    private String cookie = "";

    private Customer(App service) {
        this.service = service;
    }

    /** Settings with passwords that are cheap to check. */
    static Settings settings(String databaseUrl, String... origins) {
        return settings(databaseUrl, Optional.empty(), origins);
    }

    static Settings settings(String databaseUrl, Optional<URI> mailer, String... origins) {
        return new Settings(
                databaseUrl,
                List.of("x".repeat(32)),
                List.of(origins),
                Optional.empty(),
                mailer,
                Optional.of("secret"),
                Path.of("public"),
                1);
    }

    static Customer signUp(App service, String name) {
        Customer customer = new Customer(service);
        assertThat(customer.post("/api/accounts", new Accounts.Credentials(name, "long enough"))
                        .status())
                .isEqualTo(201);
        return customer;
    }

    MockResponse send(MockRequest request) {
        MockResponse response = request.header("Cookie", cookie).sendTo(service);
        response.header("Set-Cookie").ifPresent(line -> cookie = line.substring(0, line.indexOf(';')));
        return response;
    }

    MockResponse post(String path, Object value) {
        return send(MockRequest.post(path).body(Json.TYPE, Json.write(value)));
    }

    MockResponse order(Orders.Line... lines) {
        return post("/api/orders", new Orders.Basket(List.of(lines)));
    }

    <T> List<T> list(String path, Class<T[]> type) throws IOException {
        return List.of(Json.parse(send(MockRequest.get(path)).text(), type));
    }
}
