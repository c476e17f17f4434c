package dev.motet.pipeline;

import dev.motet.effect.Generator;
import dev.motet.fiber.Block;
import dev.motet.fiber.CancelScope;
import dev.motet.fiber.Fibers;
import dev.motet.fiber.Time;
import java.time.Duration;
import java.util.Iterator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The sources that pull their items, as from an iterator. Each makes a checkpoint after every pull, even one that found
 * no more items, since ordinary code often answers an interrupt by reporting the end.
 */
final class Sources {
    private Sources() {}

    static <T extends @Nullable Object> void pushAll(Iterator<? extends T> items, Stage.Downstream<T> downstream)
            throws Exception {
        do {
            Fibers.checkpoint();
        } while (items.hasNext() && downstream.push(items.next()));
        Fibers.checkpoint();
    }

    static <T extends @Nullable Object> Stage<T> stream(Block<? extends Stream<? extends T>, ?> opener) {
        return downstream -> {
            try (Stream<? extends T> stream = opener.run()) {
                Sources.<T>pushAll(stream.iterator(), downstream);
            }
        };
    }

    /**
     * The source of a generator's items. The body has a stack of its own, so that its timeouts and its {@code catch}
     * clauses do not reach the later steps.
     */
    static <T extends @Nullable Object> Stage<T> generated(Generator.Body<T> body) {
        return downstream -> {
            try (Generator<T> generator = Generator.of(body)) {
                Sources.<T>pushAll(generator, downstream);
            }
        };
    }

    static void pushLines(Block<@Nullable String, ?> readLine, Stage.Downstream<String> downstream) throws Exception {
        String line;
        do {
            Fibers.checkpoint();
            line = readLine.run();
        } while (line != null && downstream.push(line));
        Fibers.checkpoint();
    }

    static Stage<Long> ticks(Duration period) {
        return downstream -> {
            CancelScope ticking = CancelScope.create();
            long[] count = {0};
            ticking.run(() -> Time.every(period, () -> {
                if (!downstream.push(count[0]++)) {
                    ticking.cancel();
                }
            }));
        };
    }
}
