package dev.motet.io.bridge;

import dev.motet.internal.Accessor;
import dev.motet.io.ClientTls;
import dev.motet.io.ServerTls;
import dev.motet.io.internal.tls.ClientTerms;
import dev.motet.io.internal.tls.ServerTerms;

/** The way to read the hidden settings of a {@link ClientTls} or {@link ServerTls}. */
public final class TlsTerms {
    private static final ClientTerms.Access<ClientTls> CLIENT = Accessor.of(ClientTls.class);
    private static final ServerTerms.Access<ServerTls> SERVER = Accessor.of(ServerTls.class);

    private TlsTerms() {}

    public static ClientTerms of(ClientTls tls) {
        return CLIENT.termsOf(tls);
    }

    public static ServerTerms of(ServerTls tls) {
        return SERVER.termsOf(tls);
    }
}
