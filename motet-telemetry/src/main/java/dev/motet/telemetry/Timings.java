package dev.motet.telemetry;

import dev.motet.fiber.Fibers;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Timer;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;

/** The timers of one name. Each set of tags is looked up in the registry once. */
final class Timings {
    /** Beyond so many sets of tags, further ones are counted together. */
    private static final int MAX_TIMERS = 2_000;

    private final MeterRegistry registry;
    private final String name;
    private final String description;
    private final List<String> keys;
    private final Map<List<String>, Timer> timers = new ConcurrentHashMap<>();

    Timings(MeterRegistry registry, String name, String description, String... keys) {
        this.registry = registry;
        this.name = name;
        this.description = description;
        this.keys = List.of(keys);
    }

    /** Records the time since {@code start}, a {@link Fibers#nanoTime}, with a value for each key. */
    void record(long start, String... values) {
        long nanos = Fibers.nanoTime() - start;
        List<String> tags = List.of(values);
        Timer timer = timers.get(tags);
        if (timer == null) {
            timer = timers.computeIfAbsent(
                    timers.size() < MAX_TIMERS ? tags : Collections.nCopies(keys.size(), Spans.OTHER), this::register);
        }
        timer.record(nanos, TimeUnit.NANOSECONDS);
    }

    private Timer register(List<String> values) {
        Timer.Builder timer = Timer.builder(name).description(description);
        for (int i = 0; i < keys.size(); i++) {
            timer.tag(keys.get(i), values.get(i));
        }
        return timer.register(registry);
    }
}
