package dev.motet.interop.simulation;

import static dev.motet.interop.simulation.Idiom.works;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import com.github.benmanes.caffeine.cache.RemovalCause;
import com.zaxxer.hikari.HikariDataSource;
import dev.motet.fiber.Action;
import io.github.resilience4j.circuitbreaker.CircuitBreaker;
import io.github.resilience4j.ratelimiter.RateLimiter;
import io.github.resilience4j.retry.Retry;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.nio.NioIoHandler;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLTransientConnectionException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import javax.sql.DataSource;

/** Each library has its default settings, but for the one that the idiom is about. */
final class LibraryIdioms {
    private LibraryIdioms() {}

    static HikariDataSource pool(String url) {
        HikariDataSource pool = new HikariDataSource();
        pool.setJdbcUrl(url);
        return pool;
    }

    static int execute(DataSource source, String sql) throws SQLException {
        try (Connection connection = source.getConnection();
                Statement statement = connection.createStatement()) {
            return statement.execute(sql) && statement.getResultSet().next()
                    ? statement.getResultSet().getInt(1)
                    : 0;
        }
    }

    private static int insertFromThreads(HikariDataSource pool) throws Exception {
        execute(pool, "create table if not exists orders (id identity primary key, worker int)");
        ThreadIdioms.together(IntStream.range(1, 4)
                .<Action<?>>mapToObj(
                        worker -> () -> execute(pool, "insert into orders (worker) values (" + worker + ")"))
                .toArray(Action<?>[]::new));
        return execute(pool, "select count(*) from orders");
    }

    static List<Idiom> all() {
        return List.of(
                works("a Caffeine cache expires", () -> {
                    AtomicInteger loads = new AtomicInteger();
                    CompletableFuture<RemovalCause> removal = new CompletableFuture<>();
                    LoadingCache<String, Integer> cache = Caffeine.newBuilder()
                            .expireAfterWrite(Duration.ofMinutes(10))
                            .<String, Integer>removalListener((_, _, cause) -> removal.complete(cause))
                            .build(_ -> {
                                Thread.sleep(100);
                                return loads.incrementAndGet();
                            });
                    Action<?> load = () -> assertEquals(1, cache.get("key"));
                    ThreadIdioms.together(load, load);
                    Thread.sleep(Duration.ofMinutes(9));
                    assertEquals(1, cache.get("key"));
                    Thread.sleep(Duration.ofMinutes(2));
                    assertEquals(2, cache.get("key"));
                    assertEquals(RemovalCause.EXPIRED, removal.get());
                    return loads;
                }),
                works("a Caffeine cache evicts", () -> {
                    Cache<Integer, Integer> cache =
                            Caffeine.newBuilder().maximumSize(10).build();
                    IntStream.range(0, 100).forEach(key -> cache.put(key, key));
                    Thread.sleep(1000);
                    cache.cleanUp();
                    assertEquals(10, cache.estimatedSize());
                    return new TreeSet<>(cache.asMap().keySet());
                }),
                works("a Resilience4j circuit breaker half-opens", () -> {
                    CircuitBreaker breaker = CircuitBreaker.ofDefaults("shop");
                    for (int i = 0; i < 100; i++) {
                        breaker.onError(1, TimeUnit.MILLISECONDS, new IOException());
                    }
                    Thread.sleep(59_000);
                    assertFalse(breaker.tryAcquirePermission());
                    Thread.sleep(2000);
                    assertTrue(breaker.tryAcquirePermission());
                    assertEquals(CircuitBreaker.State.HALF_OPEN, breaker.getState());
                    return "";
                }),
                works("Resilience4j retries and limits a rate", () -> {
                    AtomicInteger calls = new AtomicInteger();
                    Retry.ofDefaults("shop").executeRunnable(() -> {
                        if (calls.incrementAndGet() < 3) {
                            throw new IllegalStateException();
                        }
                    });
                    assertEquals(1_000_000_000, System.nanoTime());
                    RateLimiter limiter = RateLimiter.ofDefaults("shop");
                    IntStream.range(0, 120).forEach(_ -> assertTrue(limiter.acquirePermission()));
                    assertThat(System.nanoTime()).isGreaterThan(1_000_000_000);
                    return calls;
                }),
                works("an event loop of Netty's own", () -> {
                    EventLoopGroup loops = new MultiThreadIoEventLoopGroup(1, NioIoHandler.newFactory());
                    long fired =
                            loops.schedule(System::nanoTime, 1, TimeUnit.HOURS).get();
                    assertEquals(3600, Math.round(fired / 1e9));
                    return loops.shutdownGracefully().sync().isSuccess();
                }),
                works("HikariCP over H2 in memory", () -> {
                    try (HikariDataSource pool = pool("jdbc:h2:mem:orders")) {
                        assertEquals(3, insertFromThreads(pool));
                        List<Connection> all = new ArrayList<>();
                        while (all.size() < 10) {
                            all.add(pool.getConnection());
                        }
                        long start = System.nanoTime();
                        assertThrows(SQLTransientConnectionException.class, pool::getConnection);
                        assertEquals(30, Math.round((System.nanoTime() - start) / 1e9));
                        for (Connection connection : all) {
                            connection.close();
                        }
                        return execute(pool, "select worker from orders order by id limit 1");
                    }
                }),
                works("HikariCP over H2 on the disk", () -> {
                    for (int rows : new int[] {3, 6}) {
                        try (HikariDataSource pool = pool("jdbc:h2:./db/orders")) {
                            assertEquals(rows, insertFromThreads(pool));
                        }
                    }
                    return Files.size(Path.of("db/orders.mv.db"));
                }));
    }
}
