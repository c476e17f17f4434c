package dev.motet.io.internal.dns;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class CacheTest {
    private static final long SECOND = 1_000_000_000;

    private static Cache.Key key(String name) {
        return new Cache.Key(name, List.of(Entry.TXT));
    }

    private static Found found(long ttl) {
        return new Found(true, List.of(new Entry("a.test", Entry.TXT, ttl, new byte[10_000])), ttl);
    }

    @Test
    void ttlsCountDownAndAreCapped() {
        Cache cache = new Cache(1 << 20);
        cache.remember(key("short"), found(60), 0);
        cache.remember(key("long"), found(86_400), 0);
        cache.remember(key("absent"), new Found(false, List.of(), 86_400), 0);
        assertThat(cache.recall(key("short"), 59 * SECOND).entries().getFirst().ttlSeconds())
                .isEqualTo(1);
        assertThat(cache.recall(key("short"), 60 * SECOND)).isNull();
        assertThat(cache.recall(key("long"), 3599 * SECOND)).isNotNull();
        assertThat(cache.recall(key("long"), 3600 * SECOND)).isNull();
        assertThat(cache.recall(key("absent"), 299 * SECOND)).isNotNull();
        assertThat(cache.recall(key("absent"), 300 * SECOND)).isNull();
    }

    @Test
    void whatWasUsedLongestAgoMakesRoom() {
        Cache cache = new Cache(25_000);
        cache.remember(key("a"), found(60), 0);
        cache.remember(key("b"), found(60), 0);
        cache.remember(key("a"), found(60), 0);
        cache.remember(key("c"), found(60), 0);
        assertThat(Stream.of("a", "b", "c").filter(name -> cache.recall(key(name), 0) != null))
                .containsExactly("a", "c");
    }
}
