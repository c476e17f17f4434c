package example.orders;

import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.spin;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.fiber.Fiber;
import dev.motet.fiber.Fibers;
import dev.motet.http.App;
import dev.motet.http.Server;
import dev.motet.http.StatusException;
import dev.motet.io.Receiver;
import dev.motet.test.MockRequest;
import dev.motet.test.MockResponse;
import dev.motet.test.SimulatedNetwork;
import dev.motet.test.Simulation;
import dev.motet.test.SimulationTest;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;

/** The whole service, with HikariCP and H2, under the simulator's schedules and clock. */
class SimulatedTest {
    private static final Settings SETTINGS = Customer.settings("jdbc:h2:mem:simulated");

    /** As under {@code motet serve}, the background fibers end before the service is closed. */
    private static void withService(Receiver<App, Exception> test) throws Exception {
        withService(SETTINGS, test);
    }

    private static void withService(Settings settings, Receiver<App, Exception> test) throws Exception {
        AtomicReference<OrderService> service = new AtomicReference<>();
        try {
            Fibers.enclose(() -> {
                service.set(new OrderService(settings));
                test.accept(service.get());
            });
        } finally {
            Optional.ofNullable(service.get()).ifPresent(OrderService::close);
        }
    }

    @SimulationTest(seeds = 15, requireAgent = true, mustReach = "refused")
    void customersWhoRaceAndHangUpNeitherOversellNorLoseStock() throws Exception {
        withService(service -> {
            Random random = new Random();
            List<Customer> customers = Stream.of("a", "b", "c", "d")
                    .map(name -> Customer.signUp(service, name))
                    .toList();
            scope(() -> customers.forEach(customer -> spin(() -> {
                Duration patience = random.nextInt(3) == 0 ? Duration.ZERO : ofMinutes(1);
                moveOnAfter(patience, () -> {
                    if (customer.order(new Orders.Line("tea", 40), new Orders.Line("cocoa", 1))
                                    .status()
                            == 409) {
                        Simulation.reached("refused");
                    }
                });
            })));

            int placed = 0;
            for (Customer customer : customers) {
                placed += customer.list("/api/orders", Orders.Order[].class).size();
            }
            assertThat(placed).isLessThanOrEqualTo(2);
            assertThat(customers.getFirst().list("/api/products", Orders.Product[].class))
                    .contains(new Orders.Product("tea", 100 - 40 * placed), new Orders.Product("cocoa", 100 - placed));
        });
    }

    @SimulationTest(seeds = 5, requireAgent = true)
    void aPageThatConnectsAgainGetsTheOrdersThatItMissedAndThenTheLiveOnes() throws Exception {
        withService(service -> {
            Customer customer = Customer.signUp(service, "a");
            customer.order(new Orders.Line("tea", 1));
            customer.order(new Orders.Line("tea", 2));
            sleep(ofSeconds(1));

            Fiber<MockResponse> page = spin(() -> customer.send(
                    MockRequest.get("/api/events").header("Last-Event-ID", "1").leaveAfterChunks(4)));
            sleep(ofSeconds(1));
            customer.order(new Orders.Line("tea", 3));

            assertThat(page.await().text().lines().filter(line -> line.startsWith("id:")))
                    .containsExactly("id: 2", "id: 3");
        });
    }

    @SimulationTest(seeds = 3, requireAgent = true)
    void eachOrderIsConfirmedThoughTheMailerFailsAtFirstAndOneThatWasRefusedIsNot() throws Exception {
        List<String> keys = new ArrayList<>();
        List<String> delivered = new ArrayList<>();
        SimulatedNetwork.current()
                .start(
                        "mailer",
                        () -> Server.builder()
                                .listen("*", 80)
                                .start(request -> {
                                    keys.add(request.header("Idempotency-Key").orElseThrow());
                                    if (keys.size() < 3) {
                                        throw new StatusException(503);
                                    }
                                    delivered.add(request.readText());
                                    request.respond(202);
                                })
                                .await())
                .awaitListening(80);
        withService(Customer.settings("jdbc:h2:mem:confirmed", Optional.of(URI.create("http://mailer/"))), service -> {
            Customer customer = Customer.signUp(service, "a");
            assertThat(customer.order(new Orders.Line("tea", 1)).status()).isEqualTo(201);
            assertThat(customer.order(new Orders.Line("tea", 1_000)).status()).isEqualTo(409);
            sleep(ofSeconds(20));

            assertThat(delivered).singleElement().asString().contains("\"account\":\"a\"", "tea");
            assertThat(keys).hasSize(3).containsOnly(keys.getFirst());
            assertThat(customer.send(MockRequest.get("/admin/jobs")).status()).isEqualTo(401);
            String admin = "Basic " + Base64.getEncoder().encodeToString("admin:secret".getBytes(UTF_8));
            assertThat(customer.send(MockRequest.get("/admin/jobs?state=succeeded")
                                    .header("Authorization", admin))
                            .text())
                    .contains("Confirm");
        });
    }

    @SimulationTest(seeds = 1, requireAgent = true)
    void guessingIsSlowedAndShowsInTheMetrics() throws Exception {
        withService(service -> {
            Customer customer = Customer.signUp(service, "a");
            Accounts.Credentials guess = new Accounts.Credentials("a", "wrong guess");
            assertThat(Stream.generate(() -> customer.post("/api/login", guess).status())
                            .limit(11)
                            .toList())
                    .startsWith(401)
                    .endsWith(429);

            sleep(ofMinutes(1));
            assertThat(customer.post("/api/login", new Accounts.Credentials("a", "long enough"))
                            .status())
                    .isEqualTo(200);
            assertThat(customer.send(MockRequest.get("/metrics")).text())
                    .contains(
                            "http_server_requests_seconds_count{method=\"POST\",status=\"401\",uri=\"/api/login\"} 9");
        });
    }
}
