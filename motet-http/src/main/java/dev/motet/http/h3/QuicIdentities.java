package dev.motet.http.h3;

import dev.motet.http.mux.Multiplexer;
import dev.motet.io.ServerTls;
import dev.motet.io.TlsIdentity;
import dev.motet.io.internal.tls.ServerTerms;
import dev.motet.io.internal.tls.TlsContexts;
import io.netty.handler.codec.quic.QuicSslContext;
import io.netty.handler.codec.quic.QuicSslContextBuilder;
import io.netty.util.Mapping;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.System.Logger.Level;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.WeakHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The mapping from a server name to a QUIC context, which asks the chooser for each handshake's certificate. Used only
 * on the reactor's thread.
 */
final class QuicIdentities implements Mapping<@Nullable String, QuicSslContext> {
    private static final String PROTOCOL = "h3";

    private final ServerTls.Chooser chooser;
    private final WeakHashMap<TlsIdentity, QuicSslContext> contexts = new WeakHashMap<>();

    QuicIdentities(ServerTls.Chooser chooser) {
        this.chooser = chooser;
    }

    /** Null refuses the client. */
    @Override
    public @Nullable QuicSslContext map(@Nullable String sent) {
        Optional<String> name = Optional.ofNullable(sent).map(text -> text.toLowerCase(Locale.ROOT));
        if (name.isPresent() && !ServerTerms.Hello.isHostName(name.get())) {
            return null;
        }
        try {
            return chooser.choose(new ServerTls.Hello(name, List.of(PROTOCOL), false))
                    .map(identity -> contexts.computeIfAbsent(identity, QuicIdentities::context))
                    .orElse(null);
        } catch (IOException | RuntimeException e) {
            Multiplexer.LOG.log(
                    e instanceof IOException ? Level.DEBUG : Level.ERROR, "No certificate could be chosen", e);
            return null;
        }
    }

    private static QuicSslContext context(TlsIdentity identity) {
        try {
            return QuicSslContextBuilder.forServer(TlsContexts.keyManagers(identity.key(), identity.chain()), null)
                    .applicationProtocols(PROTOCOL)
                    .build();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
