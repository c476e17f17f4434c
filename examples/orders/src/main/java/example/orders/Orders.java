package example.orders;

import dev.motet.http.StatusException;
import dev.motet.jdbc.Database;
import dev.motet.jobs.Jobs;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** The stock, and the orders that take from it. */
final class Orders {
    record Product(String name, int stock) {}

    record Line(String product, int quantity) {
        Line {
            if (!product.matches("[a-z]{1,40}")) {
                throw new IllegalArgumentException("A product's name has 1 to 40 small letters.");
            }
            if (quantity < 1) {
                throw new IllegalArgumentException("The quantity must be 1 or more.");
            }
        }
    }

    record Basket(List<Line> lines) {
        Basket {
            if (lines.isEmpty()
                    || lines.size() > 100
                    || lines.stream().map(Line::product).distinct().count() < lines.size()) {
                throw new IllegalArgumentException("An order has 1 to 100 lines, each for another product.");
            }
        }
    }

    /** Each customer's orders are numbered from 1, in the order in which they commit. */
    record Order(int number, List<Line> lines) {}

    private final Database db;
    private final Jobs jobs;

    /** The jobs are in the same database. */
    Orders(Database db, Jobs jobs) {
        this.db = db;
        this.jobs = jobs;
    }

    List<Product> products() throws SQLException {
        return db.call(connection -> Sql.query(
                connection,
                row -> new Product(row.getString(1), row.getInt(2)),
                "select name, stock from products order by name"));
    }

    /** Takes all the lines from the stock, or none. */
    Order place(String account, Basket basket) throws SQLException {
        // In one order, so that two baskets cannot each wait for a row that the other has locked.
        List<Line> lines = basket.lines.stream()
                .sorted(Comparator.comparing(Line::product))
                .toList();
        return db.transaction(connection -> {
            int number = nextNumber(connection, account);
            for (Line line : lines) {
                if (Sql.update(
                                connection,
                                "update products set stock = stock - ? where name = ? and stock >= ?",
                                line.quantity,
                                line.product,
                                line.quantity)
                        == 0) {
                    throw new StatusException(409, "There is not that much " + line.product + " in stock.");
                }
                Sql.update(
                        connection,
                        "insert into order_lines values (?, ?, ?, ?)",
                        account,
                        number,
                        line.product,
                        line.quantity);
            }
            Order order = new Order(number, lines);
            jobs.enqueue(new Confirmations.Confirm(account, order)); // commits with the order, or not at all
            return order;
        });
    }

    private static int nextNumber(Connection connection, String account) throws SQLException {
        if (Sql.update(connection, "update accounts set last_order = last_order + 1 where name = ?", account) == 0) {
            throw new StatusException(401, "That account no longer exists. Sign up again.");
        }
        return Sql.query(connection, row -> row.getInt(1), "select last_order from accounts where name = ?", account)
                .getFirst();
    }

    /** The customer's orders with numbers from {@code first} to {@code last}. */
    List<Order> between(String account, int first, int last) throws SQLException {
        record Numbered(int number, Line line) {}
        Map<Integer, List<Line>> lines = new TreeMap<>();
        db.call(connection -> Sql.query(
                        connection,
                        row -> new Numbered(row.getInt(1), new Line(row.getString(2), row.getInt(3))),
                        "select order_number, product, quantity from order_lines where account = ? and order_number between ? and ? order by product",
                        account,
                        first,
                        last))
                .forEach(each -> lines.computeIfAbsent(each.number, _ -> new ArrayList<>())
                        .add(each.line));
        return lines.entrySet().stream()
                .map(order -> new Order(order.getKey(), order.getValue()))
                .toList();
    }
}
