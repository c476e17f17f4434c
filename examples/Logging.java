import static dev.motet.effect.Effects.handlers;
import static dev.motet.effect.Effects.perform;

import dev.motet.effect.Handlers;
import dev.motet.effect.standard.Log;
import java.util.ArrayList;
import java.util.List;

/** Code that logs, and callers that decide where to: {@code ./motet run examples/Logging.java}. */
public class Logging {
    static int total(List<Integer> prices) {
        Log.info("adding " + prices.size() + " prices");
        return prices.stream().mapToInt(price -> price).sum();
    }

    /** A handler reaches the handlers outside it, so it can change an effect and pass it on. */
    static Handlers prefixed(String prefix) {
        return handlers()
                .on(
                        Log.Entry.class,
                        entry -> perform(new Log.Entry(entry.level(), prefix + entry.message(), entry.error())));
    }

    void main() {
        Log.to(System.getLogger("shop")).run(() -> total(List.of(1, 2)));

        List<Log.Entry> entries = new ArrayList<>();
        Log.into(entries).run(() -> prefixed("order 7: ").run(() -> total(List.of(1, 2, 3))));
        IO.println("collected " + entries.getFirst().message());
    }
}
