package example.orders;

import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;

import dev.motet.http.App;
import dev.motet.http.Middleware;
import dev.motet.http.Request;
import dev.motet.http.StatusException;
import dev.motet.http.middleware.ConcurrencyLimit;
import dev.motet.http.middleware.RateLimit;
import dev.motet.http.routing.Router;
import dev.motet.http.session.Session;
import dev.motet.http.session.Sessions;
import dev.motet.http.sse.EventStream;
import dev.motet.http.sse.ServerEvent;
import dev.motet.json.Json;
import java.io.IOException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The routes under {@code /api}. */
final class Api {
    record Customer(String name) {}

    private static final Logger LOG = LoggerFactory.getLogger(Api.class);

    private final Accounts accounts;
    private final Orders orders;
    private final Feed feed;

    Api(Accounts accounts, Orders orders, Feed feed) {
        this.accounts = accounts;
        this.orders = orders;
        this.feed = feed;
    }

    App routes(Sessions sessions) {
        RateLimit guesses = RateLimit.of(10, ofMinutes(1));
        return Router.builder()
                .use(sessions)
                .post("/accounts", guesses.around(this::signUp))
                .post("/login", guesses.around(this::logIn))
                .post("/logout", this::logOut)
                .get("/me", request -> Json.respond(request, new Customer(customer(request))))
                .get("/products", request -> Json.respond(request, orders.products()))
                .post("/orders", Middleware.deadline(ofSeconds(10)).around(this::place))
                .get(
                        "/orders",
                        request -> Json.respond(request, orders.between(customer(request), 1, Integer.MAX_VALUE)))
                .get("/orders/{number}", this::show)
                .get("/events", ConcurrencyLimit.of(8).by(Api::customer).around(this::events))
                .build();
    }

    private static String customer(Request request) {
        return Session.of(request).get("customer").orElseThrow(() -> new StatusException(401, "Log in first."));
    }

    private void signUp(Request request) throws Exception {
        Accounts.Credentials credentials = Json.read(request, Accounts.Credentials.class);
        accounts.open(credentials);
        admit(request, 201, credentials.name());
    }

    private void logIn(Request request) throws Exception {
        Accounts.Credentials credentials = Json.read(request, Accounts.Credentials.class);
        if (!accounts.accepts(credentials)) {
            throw new StatusException(401, "The name or the password is wrong.");
        }
        admit(request, 200, credentials.name());
    }

    private static void admit(Request request, int status, String name) throws IOException {
        Session.of(request).renew().set("customer", name);
        Json.respond(request, status, new Customer(name));
    }

    private void logOut(Request request) throws IOException {
        Session.of(request).end();
        request.respond(204);
    }

    private void place(Request request) throws Exception {
        Orders.Order order = orders.place(customer(request), Json.read(request, Orders.Basket.class));
        LOG.info("{} placed order {}", customer(request), order.number());
        request.setResponseHeader("Location", "/api/orders/" + order.number());
        Json.respond(request, 201, order);
    }

    private void show(Request request) throws Exception {
        int number = request.pathParameters().require("number", Integer::parseInt);
        Json.respond(
                request,
                orders.between(customer(request), number, number).stream()
                        .findFirst()
                        .orElseThrow(() -> new StatusException(404, "You have no order with that number.")));
    }

    /** An order's number is its event's id, so a page that connects again, as after a reload of the server, misses none. */
    private void events(Request request) throws Exception {
        String customer = customer(request);
        EventStream events = EventStream.open(request);
        int seen = events.lastEventId()
                .filter(id -> id.matches("[0-9]{1,9}"))
                .map(Integer::parseInt)
                .orElse(0);
        while (true) {
            Feed.Stock stock = feed.latest();
            events.send(ServerEvent.of(Json.write(stock.products())).type("stock"));
            for (Orders.Order order : orders.between(customer, seen + 1, Integer.MAX_VALUE)) {
                seen = order.number();
                events.send(ServerEvent.of(Json.write(order)).type("order").id(Integer.toString(seen)));
            }
            stock.outdated().await();
        }
    }
}
