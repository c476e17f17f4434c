package dev.motet.http.middleware;

import static java.time.Duration.ofHours;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.http.App;
import dev.motet.http.Served;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class LimitsTest extends Served {
    private static final long SECOND = 1_000_000_000;

    @Test
    void aRateLimitCountsByAddressAndByTheNetworkOfAnIpv6One() throws IOException {
        serve(TrustedProxies.xForwarded("127.0.0.1")
                .then(RateLimit.of(2, ofHours(1)))
                .around(request -> request.respond(204)));
        List<Integer> statuses = new ArrayList<>();
        for (String client : List.of("2001:db8::1", "2001:db8::2", "2001:db8:0:1::1", "192.0.2.1", "2001:db8::3")) {
            statuses.add(get("/", "X-Forwarded-For: " + client).status());
        }

        assertThat(statuses).containsExactly(204, 204, 204, 204, 429);
        assertThat(Integer.parseInt(get("/", "X-Forwarded-For: 2001:db8::4").header("retry-after")))
                .isBetween(1_700, 1_800);
    }

    @Test
    void anAllowanceIsEarnedBackEvenly() {
        RateTable allowances = new RateTable(2, 10 * SECOND, 10);
        assertThat(Stream.of(0, 0, 0, 4, 5, 5, 100, 100, 100)
                        .map(second -> allowances.take("a", (second - 50) * SECOND) / SECOND))
                .containsExactly(0L, 0L, 5L, 1L, 0L, 5L, 0L, 0L, 5L);
    }

    @Test
    void noFloodOfKeysGrowsTheTableOrLoosensTheLimit() {
        for (int seed = 0; seed < 20; seed++) {
            Random random = new Random(seed);
            RateTable allowances = new RateTable(5, 10 * SECOND, 8);
            int[] granted = new int[4];
            int strangersRefused = 0;
            long now = 0;
            for (int step = 0; step < 2_000; step++, now += random.nextLong(SECOND / 20)) {
                int key = random.nextInt(100);
                boolean passed = allowances.take(key < granted.length ? "key " + key : "stranger " + step, now) == 0;
                if (key < granted.length) {
                    granted[key] += passed ? 1 : 0;
                    assertThat(granted[key]).as("seed " + seed).isLessThanOrEqualTo((int) (5 + now / (2 * SECOND)));
                } else if (!passed) {
                    strangersRefused++;
                }
                assertThat(allowances.size()).isLessThanOrEqualTo(8);
            }
            assertThat(strangersRefused).isLessThan(10);
        }
    }

    @Test
    void aConcurrencyLimitFreesItsPlaceHoweverTheRequestEnds() throws IOException {
        App[] limited = {null};
        limited[0] = ConcurrencyLimit.of(1)
                .by(request -> request.header("X-User").orElseThrow())
                .around(request -> {
                    switch (request.path()) {
                        case "/same" -> limited[0].handle(request.withTarget("/"));
                        case "/other" ->
                            limited[0].handle(request.withTarget("/").withHeader("X-User", "b"));
                        default -> request.respond(204);
                    }
                });
        serve(limited[0]);

        assertThat(get("/same", "X-User: a").status()).isEqualTo(429);
        assertThat(get("/other", "X-User: a").status()).isEqualTo(204);
        assertThat(get("/", "X-User: a").status()).isEqualTo(204);
    }
}
