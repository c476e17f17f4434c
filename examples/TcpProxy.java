import static dev.motet.fiber.Fibers.cancelAfter;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofSeconds;

import dev.motet.io.Connection;
import dev.motet.io.Listener;
import dev.motet.io.Tcp;
import java.io.IOException;

/** Forwards a local port: {@code ./motet run examples/TcpProxy.java PORT TARGET_HOST TARGET_PORT}. */
public class TcpProxy {
    public static void main(String[] args) throws IOException {
        if (args.length != 3) {
            System.err.println("Usage: TcpProxy PORT TARGET_HOST TARGET_PORT");
            System.exit(2);
        }
        int targetPort = Integer.parseInt(args[2]);
        run(() -> {
            try (Listener listener = Tcp.listen("127.0.0.1", Integer.parseInt(args[0]))) {
                System.out.println("Listening on port " + listener.port());
                listener.serve(client -> {
                    try (Connection target = cancelAfter(ofSeconds(10), () -> Tcp.connect(args[1], targetPort))) {
                        scope(() -> {
                            spin(() -> forward(client, target));
                            forward(target, client);
                        });
                    }
                });
            }
        });
    }

    /** Each direction ends by itself, so a client that has finished sending still gets its answer. */
    static void forward(Connection from, Connection to) throws IOException {
        try {
            from.copyTo(to);
        } catch (Throwable e) {
            to.abort(); // a plain close would tell that side that it has had everything
            throw e;
        }
        to.shutdownOutput();
    }
}
