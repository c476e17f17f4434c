package dev.motet.drivers;

import static dev.motet.fiber.Fibers.mapParallel;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.fiber.Fiber;
import dev.motet.sync.Channel;
import dev.motet.sync.Pool;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import dev.motet.testing.Service;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.JedisPubSub;

@Tag("interop")
class RedisTest {
    @TempDir
    static Path directory;

    private static Service redis;

    @BeforeAll
    static void start() throws IOException {
        redis = Service.redis(directory);
    }

    @AfterAll
    static void stop() {
        redis.close();
    }

    private static Jedis connect() {
        return new Jedis("127.0.0.1", redis.port(), 60_000);
    }

    private static void awaitSubscribers(Jedis jedis, long count) {
        while (jedis.pubsubNumSub("news").get("news") != count) {
            sleep(ofMillis(2));
        }
    }

    @OnBothRuntimes
    void aSubscriptionFeedsAChannelUntilItsFiberIsStopped(Runner runner) {
        runner.run(() -> {
            Channel<String> news = Channel.buffered(4);
            Fiber<?> subscriber = spin(() -> {
                try (news;
                        Jedis jedis = connect()) {
                    jedis.subscribe(
                            new JedisPubSub() {
                                @Override
                                public void onMessage(String topic, String message) {
                                    news.send(message);
                                }
                            },
                            "news");
                }
            });
            try (Jedis publisher = connect()) {
                awaitSubscribers(publisher, 1);
                for (int n = 0; n < 100; n++) {
                    publisher.publish("news", "item " + n);
                }
                for (int n = 0; n < 100; n++) {
                    assertThat(news.receive()).isEqualTo("item " + n);
                }
                subscriber.terminate();
                subscriber.await();
                assertThat(news.isClosed()).isTrue();
                awaitSubscribers(publisher, 0);
            }
        });
    }

    @OnBothRuntimes
    void aPoolReplacesTheConnectionThatATimeoutBroke(Runner runner) {
        runner.run(() -> {
            try (Pool<Jedis> pool = Pool.of(5, () -> connect()).checkWith(jedis -> !jedis.isBroken())) {
                pool.fill();
                assertThat(moveOnAfter(ofMillis(50), () -> pool.call(jedis -> jedis.blpop(0, "empty"))))
                        .isEmpty();
                List<Long> counts = mapParallel(
                        Collections.nCopies(1000, runner.name()), 1000, key -> pool.call(jedis -> jedis.incr(key)));
                assertThat(counts.stream().sorted().toList())
                        .isEqualTo(LongStream.rangeClosed(1, 1000).boxed().toList());
            }
        });
    }
}
