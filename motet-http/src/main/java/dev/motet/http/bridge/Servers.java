package dev.motet.http.bridge;

import dev.motet.http.Server;
import dev.motet.http.exchange.Succession;
import java.lang.invoke.MethodHandles;

/** The one way past the public face of {@link Server}, for the {@code motet} command; see {@link Requests}. */
public final class Servers {
    private Servers() {}

    /** Makes the server take its sockets from {@code succession} in place of binding them. */
    public static void inherit(Server.Builder builder, Succession succession) {
        try {
            MethodHandles.privateLookupIn(Server.Builder.class, MethodHandles.lookup())
                    .findVarHandle(Server.Builder.class, "succession", Succession.class)
                    .set(builder, succession);
        } catch (ReflectiveOperationException e) {
            throw new LinkageError("Server.Builder has changed, and Servers has not.", e);
        }
    }
}
