import static dev.motet.effect.Effects.handlers;
import static dev.motet.effect.Effects.perform;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;

import dev.motet.effect.Effect;
import dev.motet.fiber.Fiber;
import dev.motet.sync.Channel;

/** Fibers, a channel, a timeout and an effect: {@code ./motet run examples/Tour.java}. */
public class Tour {
    record Ask(String question) implements Effect<String> {}

    void main() {
        handlers()
                .on(Ask.class, ask -> "Ada")
                .run(() -> run(() -> {
                    Channel<String> names = Channel.rendezvous();
                    scope(() -> {
                        spin(() -> names.send(perform(new Ask("Name?"))));
                        spin(() -> IO.println("Hello, " + names.receive()));
                    });

                    Fiber<String> slow = spin(() -> {
                        sleep(ofDays(1));
                        return "finished";
                    });
                    IO.println(moveOnAfter(ofMillis(10), "still asleep", () -> slow.await()));
                    slow.stop("stopped");
                    IO.println(slow.await());
                }));
    }
}
