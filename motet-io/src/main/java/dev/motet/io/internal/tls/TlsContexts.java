package dev.motet.io.internal.tls;

import dev.motet.io.internal.dns.Cache;
import dev.motet.io.internal.reactor.Machine;
import io.netty.buffer.ByteBufAllocator;
import io.netty.handler.ssl.ApplicationProtocolConfig;
import io.netty.handler.ssl.ClientAuth;
import io.netty.handler.ssl.OpenSsl;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslHandler;
import io.netty.handler.ssl.SslProvider;
import io.netty.handler.ssl.util.InsecureTrustManagerFactory;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.IDN;
import java.nio.charset.StandardCharsets;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import java.util.stream.Stream;
import javax.net.ssl.SNIHostName;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.TrustManagerFactory;

/** Netty's TLS objects for the terms of a server or client. Most callers want {@link Handshake}; QUIC builds its own. */
public final class TlsContexts {
    /** Set to {@code jdk} to use the JDK's TLS even where BoringSSL is present. */
    public static final String PROPERTY = "motet.tls";

    /** Those of TLS 1.3, and those of TLS 1.2 that have forward secrecy and authenticated encryption. */
    private static final List<String> CIPHERS = List.of(
            "TLS_AES_128_GCM_SHA256",
            "TLS_AES_256_GCM_SHA384",
            "TLS_CHACHA20_POLY1305_SHA256",
            "TLS_ECDHE_ECDSA_WITH_AES_128_GCM_SHA256",
            "TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256",
            "TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384",
            "TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384",
            "TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256",
            "TLS_ECDHE_RSA_WITH_CHACHA20_POLY1305_SHA256");

    private record Variant(SslProvider provider, List<String> protocols, List<X509Certificate> authorities) {}

    /** The contexts that have been built for one set of credentials or client terms. */
    public static final class Cache {
        private final Map<Variant, SslContext> byVariant = new ConcurrentHashMap<>();
    }

    private TlsContexts() {}

    /** A server's context for {@code identity}. It offers {@code protocols} ahead of those of {@code tls}. */
    public static SslContext server(ServerTerms tls, Credentials identity, List<String> protocols) throws SSLException {
        List<String> all = Stream.concat(protocols.stream(), tls.protocols().stream())
                .distinct()
                .toList();
        return cached(identity.contexts, new Variant(provider(), all, tls.clientAuthorities()), () -> {
            SslContextBuilder builder = SslContextBuilder.forServer(identity.key, identity.chain);
            return tls.clientAuthorities().isEmpty()
                    ? builder
                    : builder.clientAuth(ClientAuth.REQUIRE).trustManager(tls.clientAuthorities());
        });
    }

    /** A client's handler for {@code host}. It offers {@code protocols}, or those of {@code tls} if that is empty. */
    public static SslHandler client(
            ClientTerms tls, List<String> protocols, ByteBufAllocator allocator, String host, int port)
            throws SSLException {
        Variant variant = new Variant(provider(), protocols.isEmpty() ? tls.protocols() : protocols, List.of());
        SslContext context = cached(tls.contexts(), variant, () -> {
            SslContextBuilder builder = SslContextBuilder.forClient()
                    .trustManager(trust(tls))
                    .endpointIdentificationAlgorithm(tls.verifies() ? "HTTPS" : null);
            tls.identity().ifPresent(identity -> builder.keyManager(identity.key, identity.chain));
            return builder;
        });
        Optional<String> name = serverName(tls, host);
        SslHandler handler =
                context.newHandler(allocator, name.orElse(tls.serverName().orElse(host)), port);
        if (name.isPresent()) { // left to themselves, both engines leave out a name that has no dot
            SSLParameters parameters = handler.engine().getSSLParameters();
            parameters.setServerNames(List.of(new SNIHostName(name.get().getBytes(StandardCharsets.US_ASCII))));
            handler.engine().setSSLParameters(parameters);
        }
        return handler;
    }

    /** The name to send with SNI, which has no place for an address, nor for a name that is not a valid host name. */
    static Optional<String> serverName(ClientTerms tls, String host) {
        String name = tls.serverName().orElse(host);
        if (NetUtil.isValidIpV4Address(name) || NetUtil.isValidIpV6Address(name)) {
            return Optional.empty();
        }
        try {
            String bare = name.endsWith(".") ? name.substring(0, name.length() - 1) : name;
            return Optional.of(new SNIHostName(IDN.toASCII(bare)).getAsciiName().toLowerCase(Locale.ROOT));
        } catch (IllegalArgumentException notAHostName) {
            return Optional.empty();
        }
    }

    /** What checks a server's chain for {@code tls}. */
    public static TrustManagerFactory trust(ClientTerms tls) {
        if (!tls.verifies()) {
            return InsecureTrustManagerFactory.INSTANCE;
        }
        try {
            KeyStore store = null;
            if (!tls.authorities().isEmpty()) {
                store = KeyStore.getInstance("PKCS12");
                store.load(null, null);
                for (X509Certificate authority : tls.authorities()) {
                    store.setCertificateEntry("authority-" + store.size(), authority);
                }
            }
            TrustManagerFactory factory = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
            factory.init(store);
            return factory;
        } catch (GeneralSecurityException | IOException e) {
            throw new IllegalStateException(
                    "Cannot load the trusted certificates. Check -Djavax.net.ssl.trustStore.", e);
        }
    }

    private static SslContext cached(Cache cache, Variant variant, Supplier<SslContextBuilder> start)
            throws SSLException {
        // A context remembers sessions, and to resume one would make a simulation depend on the run before.
        Map<Variant, SslContext> contexts = Machine.current() != null ? new ConcurrentHashMap<>() : cache.byVariant;
        SslContext known = contexts.get(variant);
        if (known != null) {
            return known;
        }
        SslContextBuilder builder = start.get()
                .sslProvider(variant.provider)
                .protocols("TLSv1.3", "TLSv1.2")
                .ciphers(CIPHERS);
        if (!variant.protocols.isEmpty()) {
            builder.applicationProtocolConfig(new ApplicationProtocolConfig(
                    ApplicationProtocolConfig.Protocol.ALPN,
                    ApplicationProtocolConfig.SelectorFailureBehavior.NO_ADVERTISE,
                    ApplicationProtocolConfig.SelectedListenerFailureBehavior.ACCEPT,
                    variant.protocols));
        }
        SslContext built = builder.build();
        return Objects.requireNonNullElse(contexts.putIfAbsent(variant, built), built);
    }

    public static SslProvider provider() {
        String name = System.getProperty(PROPERTY, "").strip();
        if (name.equalsIgnoreCase("jdk")) {
            return SslProvider.JDK;
        }
        if (!name.isEmpty()) {
            throw new IllegalStateException("-D" + PROPERTY + "=" + name
                    + " is not known. Use jdk, or leave the property out to get BoringSSL where it is present.");
        }
        return OpenSsl.isAvailable() ? SslProvider.OPENSSL : SslProvider.JDK;
    }

    public static List<String> checkProtocols(String... protocols) {
        for (String protocol : protocols) {
            if (!protocol.matches("[!-~]{1,255}")) {
                throw new IllegalArgumentException(
                        "\"" + protocol + "\" cannot be an ALPN protocol. Use 1 to 255 visible ASCII characters.");
            }
        }
        return List.of(protocols);
    }

    public static List<X509Certificate> checkAuthorities(List<X509Certificate> authorities) {
        if (authorities.isEmpty()) {
            throw new IllegalArgumentException("With no authority, nobody could be trusted. Pass at least one.");
        }
        return List.copyOf(authorities);
    }
}
