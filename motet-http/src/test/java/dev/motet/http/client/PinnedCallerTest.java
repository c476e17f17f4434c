package dev.motet.http.client;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.fiber.Fibers;
import dev.motet.http.websocket.Servers;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import org.junit.jupiter.api.Test;

class PinnedCallerTest extends Servers {
    private static Client client;
    private static URI uri;

    private static final class Fetched {
        static final String TEXT = fetch();
    }

    private static String fetch() {
        try {
            return client.get(uri).readText();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    @Test
    void aClassInitialiserGetsItsAnswerThoughItHoldsUpTheLoopThatHasAConnection() throws Exception {
        uri = serve(request -> request.respond("fetched"));
        client = keep(Client.create());
        Fibers.run(
                () -> assertThat(fetch() + " " + Fetched.TEXT + " " + fetch()).isEqualTo("fetched fetched fetched"));
    }
}
