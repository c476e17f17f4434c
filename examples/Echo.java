import static dev.motet.fiber.Fibers.isEndingGracefully;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.shield;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofSeconds;

import dev.motet.fiber.CancelScope;
import dev.motet.fiber.Fiber;
import dev.motet.fiber.Signals;
import dev.motet.io.Connection;
import dev.motet.io.Listener;
import dev.motet.io.Tcp;
import java.io.IOException;
import java.time.Duration;

/** An echo server with an idle timeout and a graceful shutdown: {@code ./motet run examples/Echo.java [PORT]}. */
public class Echo {
    static final Duration IDLE = ofSeconds(Long.getLong("idle", 10));
    static final Duration GRACE = ofSeconds(Long.getLong("grace", 5));

    public static void main(String[] args) throws IOException {
        int port = args.length > 0 ? Integer.parseInt(args[0]) : 1234;
        run(() -> {
            try (Signals signals = Signals.trap("INT", "TERM");
                    Listener listener = Tcp.listen("127.0.0.1", port)) {
                System.out.println("Listening on port " + listener.port());
                Fiber<?> server = spin(() -> listener.serve(Echo::converse));
                signals.next();
                listener.close();
                server.terminateGracefully();
                server.await();
            }
        });
    }

    static void converse(Connection client) throws IOException {
        try {
            echo(client);
        } finally {
            if (isEndingGracefully()) {
                shield(() -> moveOnAfter(GRACE, () -> {
                    client.write("The server stops in " + GRACE.toSeconds() + " s.\n");
                    echo(client);
                }));
            }
        }
    }

    static void echo(Connection client) throws IOException {
        CancelScope idle = CancelScope.after(IDLE);
        boolean hungUp = idle.run(() -> client.forEachLine(line -> {
            idle.reset();
            client.writeLine(line);
        }));
        if (!hungUp) {
            moveOnAfter(ofSeconds(1), () -> client.write("Idle for too long. Goodbye!\n"));
        }
    }
}
