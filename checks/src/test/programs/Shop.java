import static dev.motet.fiber.Fibers.*;
import static java.time.Duration.ofMinutes;

import dev.motet.fiber.Fiber;
import dev.motet.sync.Channel;

/** The program that tracing.md dumps and inspector.md inspects. */
class Shop {
    static final Channel<String> LOAVES = Channel.<String>unbounded().named("loaves");

    public static void main(String[] args) {
        run(Shop::open);
    }

    static void open() {
        spin("baker", Shop::bake);
        Fiber<Void> courier = spin("courier", Shop::deliver);
        snooze();
        announceOnceWaiting(Fiber.current().orElseThrow(), "The courier is " + courier.id());
        courier.await();
    }

    static void announceOnceWaiting(Fiber<?> fiber, String line) {
        Thread.ofPlatform().start(() -> {
            while (fiber.state() != Fiber.State.WAITING) {
                Thread.yield();
            }
            IO.println(line);
        });
    }

    static void bake() {
        sleep(ofMinutes(5));
    }

    static void deliver() {
        cancelAfter(ofMinutes(10), LOAVES::receive);
    }
}
