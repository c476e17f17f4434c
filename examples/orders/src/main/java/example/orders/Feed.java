package example.orders;

import static dev.motet.fiber.Fibers.sleep;
import static java.time.Duration.ofMillis;

import dev.motet.sync.Event;
import java.sql.SQLException;
import java.util.List;

/** Watches the stock, which every order changes. It asks the database, so it also sees the orders of other processes. */
final class Feed {
    /** The stock at one moment, and the way to the next change. */
    record Stock(List<Orders.Product> products, Event<Boolean> outdated) {}

    private final Orders orders;
    private volatile Stock latest = new Stock(List.of(), new Event<>());

    Feed(Orders orders) {
        this.orders = orders;
    }

    Stock latest() {
        return latest;
    }

    /** Runs until it is cancelled, or the database fails. */
    void watch() throws SQLException {
        while (true) {
            List<Orders.Product> products = orders.products();
            Stock before = latest;
            if (!products.equals(before.products)) {
                latest = new Stock(products, new Event<>());
                before.outdated.signal(true);
            }
            sleep(ofMillis(200));
        }
    }
}
