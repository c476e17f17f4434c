package example.orders;

import dev.motet.jdbc.Database;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;

/** The tables, in SQL that H2 and PostgreSQL both take, and something to sell. */
final class Schema {
    private static final List<String> STATEMENTS = List.of(
            """
            create table if not exists accounts (
                name varchar(40) primary key, salt bytea not null, hash bytea not null, rounds int not null,
                last_order int not null default 0)""",
            "create table if not exists products (name varchar(40) primary key, stock int not null)",
            """
            create table if not exists order_lines (
                account varchar(40) references accounts, order_number int, product varchar(40) references products,
                quantity int not null, primary key (account, order_number, product))""",
            """
            create table if not exists confirmations (
                account varchar(40) references accounts, order_number int, primary key (account, order_number))""",
            """
            insert into products select * from (values ('cocoa', 100), ('coffee', 100), ('tea', 100)) as opening
            where not exists (select 1 from products)""");

    private Schema() {}

    static void create(Database db) throws SQLException {
        db.runTransaction(connection -> {
            try (Statement statement = connection.createStatement()) {
                for (String sql : STATEMENTS) {
                    statement.execute(sql);
                }
            }
        });
    }
}
