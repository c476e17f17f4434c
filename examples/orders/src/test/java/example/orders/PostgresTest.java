package example.orders;

import static dev.motet.fiber.Fibers.sleep;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.fiber.Fibers;
import dev.motet.test.MockRequest;
import dev.motet.testing.Logs;
import dev.motet.testing.Service;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The service on PostgreSQL, which goes away under it. */
@Tag("interop")
class PostgresTest {
    @Test
    void theServiceAndItsFeedOutliveAnOutage(@TempDir Path directory) throws Exception {
        try (Service postgres = Service.postgres(directory);
                Logs logs = new Logs()) {
            String address = "jdbc:postgresql://127.0.0.1:" + postgres.port() + "/%s?user=motet";
            try (java.sql.Connection admin = java.sql.DriverManager.getConnection(address.formatted("template1"))) {
                Fibers.runParallel(() -> {
                    try (OrderService service = new OrderService(Customer.settings(address.formatted("postgres")))) {
                        Customer customer = Customer.signUp(service, "a");
                        assertThat(customer.order(new Orders.Line("tea", 1)).status())
                                .isEqualTo(201);

                        Sql.update(admin, "alter database postgres allow_connections false");
                        Sql.query(
                                admin,
                                row -> row.getBoolean(1),
                                "select pg_terminate_backend(pid) from pg_stat_activity where datname = 'postgres'");
                        logs.await("Child[feed] failed");
                        assertThat(customer.order(new Orders.Line("tea", 2)).status())
                                .isEqualTo(500);
                        Sql.update(admin, "alter database postgres allow_connections true");

                        while (customer.order(new Orders.Line("tea", 4)).status() != 201) {
                            sleep(ofMillis(100));
                        }
                        while (!customer.send(MockRequest.get("/api/events").leaveAfterChunks(1))
                                .text()
                                .contains("95")) {
                            sleep(ofMillis(100));
                        }
                    }
                });
            }
        }
    }
}
