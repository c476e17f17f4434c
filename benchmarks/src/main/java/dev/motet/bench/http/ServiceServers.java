package dev.motet.bench.http;

import com.zaxxer.hikari.HikariDataSource;
import dev.motet.http.routing.Router;
import dev.motet.jdbc.Database;
import dev.motet.json.Json;
import io.helidon.http.HeaderValues;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpHeaders;
import io.vertx.pgclient.PgBuilder;
import io.vertx.pgclient.PgConnectOptions;
import io.vertx.sqlclient.PoolOptions;
import io.vertx.sqlclient.Row;
import io.vertx.sqlclient.RowSet;
import io.vertx.sqlclient.SqlClient;
import io.vertx.sqlclient.Tuple;
import java.io.IOException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.logging.Level;
import java.util.logging.Logger;
import java.util.stream.Stream;
import javax.sql.DataSource;
import tools.jackson.databind.json.JsonMapper;

/** The servers of {@link ServiceSuite}. All write JSON with the same Jackson, and have at most 16 connections to the database. */
final class ServiceServers {
    private static final int ROWS = 10_000;
    private static final int MANY = 20;
    private static final int POOL = 16;
    private static final String SELECT = "select id, amount from stock where id = ?";
    private static final String SELECT_MANY = String.join(";", Collections.nCopies(MANY, SELECT));
    private static final JsonMapper MAPPER = new JsonMapper();

    static final String SCHEMA = "create table stock (id int primary key, amount int not null);"
            + " insert into stock select id, id * 7 from generate_series(1, " + ROWS + ") id; analyze stock";

    record Greeting(String message) {}

    record Stock(int id, int amount) {}

    private ServiceServers() {}

    static String url(String port) {
        return "jdbc:postgresql://127.0.0.1:" + port + "/postgres?user=motet";
    }

    private static int anyId() {
        return ThreadLocalRandom.current().nextInt(ROWS) + 1;
    }

    private static DataSource pool(String port) {
        Logger.getLogger("").setLevel(Level.WARNING);
        HikariDataSource pool = new HikariDataSource();
        pool.setJdbcUrl(url(port));
        pool.setMaximumPoolSize(POOL);
        return pool;
    }

    private static Stock read(ResultSet rows) throws SQLException {
        try (rows) {
            rows.next();
            return new Stock(rows.getInt(1), rows.getInt(2));
        }
    }

    private static List<Stock> oneByOne(Connection connection, int count) throws SQLException {
        List<Stock> found = new ArrayList<>(count);
        try (PreparedStatement statement = connection.prepareStatement(SELECT)) {
            while (found.size() < count) {
                statement.setInt(1, anyId());
                found.add(read(statement.executeQuery()));
            }
        }
        return found;
    }

    /** PostgreSQL's driver sends all the queries of one statement before it reads an answer. */
    private static List<Stock> together(Connection connection) throws SQLException {
        List<Stock> found = new ArrayList<>(MANY);
        try (PreparedStatement statement = connection.prepareStatement(SELECT_MANY)) {
            for (int parameter = 1; parameter <= MANY; parameter++) {
                statement.setInt(parameter, anyId());
            }
            for (boolean more = statement.execute(); more; more = statement.getMoreResults()) {
                found.add(read(statement.getResultSet()));
            }
        }
        return found;
    }

    static final class OnMotet {
        private OnMotet() {}

        public static void main(String[] args) throws IOException {
            Database db = Database.of(pool(args[0]));
            MotetHello.serve(Router.builder()
                    .get("/json", request -> Json.respond(request, new Greeting(HelloSuite.TEXT)))
                    .get(
                            "/one",
                            request -> Json.respond(
                                    request, db.call(c -> oneByOne(c, 1)).getFirst()))
                    .get("/twenty", request -> Json.respond(request, db.call(c -> oneByOne(c, MANY))))
                    .get("/together", request -> Json.respond(request, db.call(ServiceServers::together)))
                    .build());
        }
    }

    /** With the same pool and the same JDBC code as Motet. */
    static final class OnHelidon {
        private OnHelidon() {}

        public static void main(String[] args) throws IOException {
            DataSource pool = pool(args[0]);
            HelidonHello.serve((request, response) -> response.header(HeaderValues.CONTENT_TYPE_JSON)
                    .send(MAPPER.writeValueAsBytes(answer(request.path().rawPath(), pool))));
        }

        private static Object answer(String path, DataSource pool) throws SQLException {
            if (path.equals("/json")) {
                return new Greeting(HelloSuite.TEXT);
            }
            try (Connection connection = pool.getConnection()) {
                return switch (path) {
                    case "/one" -> oneByOne(connection, 1).getFirst();
                    case "/twenty" -> oneByOne(connection, MANY);
                    default -> together(connection);
                };
            }
        }
    }

    /**
     * With Vert.x's own PostgreSQL client, as its manual advises: prepared statements are cached, and the queries of all requests
     * are pipelined on shared connections. To send twenty together is a batch.
     */
    static final class OnVertx {
        private static final CharSequence TYPE = HttpHeaders.createOptimized(Json.TYPE);
        private static final String QUERY = SELECT.replace("?", "$1");

        private OnVertx() {}

        public static void main(String[] args) throws IOException {
            Vertx vertx = VertxHello.start(1);
            PgConnectOptions options = new PgConnectOptions()
                    .setHost("127.0.0.1")
                    .setPort(Integer.parseInt(args[0]))
                    .setDatabase("postgres")
                    .setUser("motet")
                    .setCachePreparedStatements(true);
            SqlClient client = PgBuilder.client()
                    .connectingTo(options)
                    .with(new PoolOptions().setMaxSize(POOL))
                    .using(vertx)
                    .build();
            VertxHello.serve(
                    vertx,
                    request -> answer(request.uri(), client)
                            .onSuccess(value ->
                                    VertxHello.respond(request, TYPE, Buffer.buffer(MAPPER.writeValueAsBytes(value))))
                            .onFailure(error ->
                                    request.response().setStatusCode(500).end()));
        }

        private static Future<?> answer(String path, SqlClient client) {
            return switch (path) {
                case "/json" -> Future.succeededFuture(new Greeting(HelloSuite.TEXT));
                case "/one" -> one(client);
                case "/twenty" ->
                    Future.all(Stream.generate(() -> one(client)).limit(MANY).toList())
                            .map(all -> all.list());
                default ->
                    client.preparedQuery(QUERY)
                            .executeBatch(Stream.generate(() -> Tuple.of(anyId()))
                                    .limit(MANY)
                                    .toList())
                            .map(first -> Stream.iterate(first, rows -> rows != null, RowSet::next)
                                    .map(OnVertx::stock)
                                    .toList());
            };
        }

        private static Future<Stock> one(SqlClient client) {
            return client.preparedQuery(QUERY).execute(Tuple.of(anyId())).map(OnVertx::stock);
        }

        private static Stock stock(RowSet<Row> rows) {
            Row row = rows.iterator().next();
            return new Stock(row.getInteger(0), row.getInteger(1));
        }
    }
}
