package dev.motet.io.internal;

import dev.motet.io.ClientTls;
import dev.motet.io.ServerTls;
import dev.motet.io.TlsIdentity;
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
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.WeakHashMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import java.util.stream.Stream;
import javax.net.ssl.SNIHostName;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.TrustManagerFactory;

/**
 * Netty's TLS objects for a {@link ServerTls} or {@link ClientTls}. Most callers want {@link Handshake}. QUIC builds its
 * own contexts, from {@link ServerTls#chooser}, {@link TlsIdentity#key}, {@link TlsIdentity#chain} and {@link #trust}.
 */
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

    /** By the {@link TlsIdentity} or {@link ClientTls} that they were built from, and for as long as that lives. */
    private static final Map<Object, Map<Variant, SslContext>> CACHE = Collections.synchronizedMap(new WeakHashMap<>());

    private TlsContexts() {}

    /** A server's context for {@code identity}. It offers {@code protocols} ahead of those of {@code tls}. */
    public static SslContext server(ServerTls tls, TlsIdentity identity, List<String> protocols) throws SSLException {
        List<String> all = Stream.concat(protocols.stream(), TlsTerms.of(tls).protocols().stream())
                .distinct()
                .toList();
        return cached(identity, new Variant(provider(), all, TlsTerms.of(tls).clientAuthorities()), () -> {
            SslContextBuilder builder = SslContextBuilder.forServer(identity.key(), identity.chain());
            return TlsTerms.of(tls).clientAuthorities().isEmpty()
                    ? builder
                    : builder.clientAuth(ClientAuth.REQUIRE)
                            .trustManager(TlsTerms.of(tls).clientAuthorities());
        });
    }

    /** A client's handler for {@code host}. It offers {@code protocols}, or those of {@code tls} if that is empty. */
    public static SslHandler client(
            ClientTls tls, List<String> protocols, ByteBufAllocator allocator, String host, int port)
            throws SSLException {
        Variant variant =
                new Variant(provider(), protocols.isEmpty() ? TlsTerms.of(tls).protocols() : protocols, List.of());
        SslContext context = cached(tls, variant, () -> {
            SslContextBuilder builder = SslContextBuilder.forClient()
                    .trustManager(trust(tls))
                    .endpointIdentificationAlgorithm(TlsTerms.of(tls).verifies() ? "HTTPS" : null);
            TlsTerms.of(tls).identity().ifPresent(identity -> builder.keyManager(identity.key(), identity.chain()));
            return builder;
        });
        Optional<String> name = serverName(tls, host);
        SslHandler handler = context.newHandler(
                allocator, name.orElse(TlsTerms.of(tls).serverName().orElse(host)), port);
        if (name.isPresent()) { // left to themselves, both engines leave out a name that has no dot
            SSLParameters parameters = handler.engine().getSSLParameters();
            parameters.setServerNames(List.of(new SNIHostName(name.get().getBytes(StandardCharsets.US_ASCII))));
            handler.engine().setSSLParameters(parameters);
        }
        return handler;
    }

    /** The name to send with SNI, which has no place for an address, nor for a name that is not a valid host name. */
    static Optional<String> serverName(ClientTls tls, String host) {
        String name = TlsTerms.of(tls).serverName().orElse(host);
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
    public static TrustManagerFactory trust(ClientTls tls) {
        if (!TlsTerms.of(tls).verifies()) {
            return InsecureTrustManagerFactory.INSTANCE;
        }
        try {
            KeyStore store = null;
            if (!TlsTerms.of(tls).authorities().isEmpty()) {
                store = KeyStore.getInstance("PKCS12");
                store.load(null, null);
                for (X509Certificate authority : TlsTerms.of(tls).authorities()) {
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

    private static SslContext cached(Object owner, Variant variant, Supplier<SslContextBuilder> start)
            throws SSLException {
        // A context remembers sessions, and to resume one would make a simulation depend on the run before.
        Map<Variant, SslContext> contexts = Machine.current() != null
                ? new ConcurrentHashMap<>()
                : CACHE.computeIfAbsent(owner, _ -> new ConcurrentHashMap<>());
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
