package example.orders;

/** The app that {@code motet serve} makes. It puts the parts together, and closes them when the server has stopped. */
public final class OrderService implements App, AutoCloseable {
    private final HikariDataSource pool = new HikariDataSource();
    private final Observability observability;
    private final App routes;

    public OrderService() throws SQLException {
        this(Settings.from(System.getenv()));
    }

    /** Called on a fiber, which becomes the parent of the background work. */
    OrderService(Settings settings) throws SQLException {
        observability = new Observability(settings);
        pool.setJdbcUrl(settings.databaseUrl());
        pool.setConnectionTimeout(2_000);
        Database plain = Database.of(pool);
        Schema.create(plain);

        // Its polling would flood the traces. It is restarted for as long as the database is away.
        Feed feed = new Feed(new Orders(plain));
        spin(
                "background",
                Supervisor.oneForOne(Child.of("feed", Restart.ALWAYS, feed::watch))
                        .neverGiveUp()::run);

        Database db = plain.listener(observability.telemetry);
        String[] origins = settings.origins().toArray(String[]::new);
        routes = Router.builder()
                .use(observability.telemetry)
                .use(SecurityHeaders.defaults())
                .use(Cors.allowing(origins).withCredentials())
                .use(Compression.defaults())
                .use(Json.problems())
                .use(Csrf.trusting(origins))
                .mount(
                        "/api",
                        new Api(new Accounts(db, settings.hashRounds()), new Orders(db), feed)
                                .routes(settings.sessions()))
                .get("/metrics", observability::metrics)
                .otherwise(StaticFiles.in(settings.pages()).fallingBackTo("index.html"))
                .build();
    }

    @Override
    public void handle(Request request) throws Exception {
        routes.handle(request);
    }

    @Override
    public void close() {
        pool.close();
        observability.close();
    }
}
