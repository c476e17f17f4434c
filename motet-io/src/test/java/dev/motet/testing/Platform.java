package dev.motet.testing;

import dev.motet.fiber.Action;
import dev.motet.io.internal.netty.Transport;
import java.util.stream.Stream;

/** A runtime and a transport. {@link #all} is every pair that this machine has. */
public record Platform(Runner runner, Transport transport) {
    public static Stream<Platform> all() {
        return Stream.of(Runner.values())
                .flatMap(runner -> Transport.available().stream().map(transport -> new Platform(runner, transport)));
    }

    public <X extends Exception> void run(Action<X> action) throws X {
        System.setProperty(Transport.PROPERTY, transport.toString());
        try {
            runner.run(action);
        } finally {
            System.clearProperty(Transport.PROPERTY);
        }
    }
}
