package dev.motet.io.internal.tls;

import dev.motet.fiber.Block;
import dev.motet.io.internal.dns.Cache;
import dev.motet.io.internal.dns.Names;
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
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.security.interfaces.ECPublicKey;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SNIHostName;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.TrustManagerFactory;

/**
 * A factory of Netty's TLS contexts and handlers, for the settings of a server or a client. Most callers want
 * {@link Handshake}; QUIC builds its own.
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

    static final List<String> VERSIONS = List.of("TLSv1.3", "TLSv1.2");

    /** Unlike PKCS12, it takes a chain that offers two paths. It only carries a key to an engine, in memory. */
    private static final String KEY_STORE_TYPE = "JKS";

    private static final int MAX_FALLBACK_SERVERS = 1024;

    private record Variant(
            SslProvider provider, List<String> protocols, List<X509Certificate> authorities, boolean irregularNames) {}

    /** The contexts that have been built for one set of credentials or client terms. */
    public static final class Cache {
        private final Map<Variant, SslContext> byVariant = new ConcurrentHashMap<>();

        private final Set<String> fallbackServers = ConcurrentHashMap.newKeySet();

        /** Whether {@code server} needed another {@link ClientEngine} than the first, when it was last called. */
        boolean needsFallback(String server) {
            return fallbackServers.contains(server);
        }

        /** A simulation notes nothing, so that it does not depend on the run before. */
        void noteFallback(String server, boolean needed) {
            if (fallbackServers.size() >= MAX_FALLBACK_SERVERS) {
                fallbackServers.clear();
            }
            if (needed && Machine.current() == null) {
                fallbackServers.add(server);
            } else {
                fallbackServers.remove(server);
            }
        }
    }

    private TlsContexts() {}

    /** A server's context for {@code identity}. It offers {@code protocols} ahead of those of {@code tls}. */
    public static SslContext server(ServerTerms tls, Credentials identity, List<String> protocols) throws SSLException {
        List<String> all = Stream.concat(protocols.stream(), tls.protocols().stream())
                .distinct()
                .toList();
        // A client's key is usually of its authority's kind, and BoringSSL cannot verify every kind.
        boolean jdk = identity.needsJdk || !tls.clientAuthorities().stream().allMatch(TlsContexts::hasCommonKey);
        Variant variant = new Variant(jdk ? SslProvider.JDK : provider(), all, tls.clientAuthorities(), false);
        return cached(
                identity.contexts,
                variant,
                () -> tls.clientAuthorities().isEmpty()
                        ? showing(identity, variant.provider)
                        : showing(identity, variant.provider)
                                .clientAuth(ClientAuth.REQUIRE)
                                .trustManager(tls.clientAuthorities()));
    }

    /** Whether BoringSSL can verify the signatures of its key. */
    static boolean hasCommonKey(X509Certificate certificate) {
        return certificate.getPublicKey() instanceof ECPublicKey key
                ? key.getParams().getOrder().bitLength() <= 384
                : certificate.getPublicKey().getAlgorithm().equals("RSA");
    }

    /** Netty's JDK engine ignores the type of store. Its BoringSSL keeps a key parsed only if it is given the key itself. */
    static SslContextBuilder showing(Credentials identity, SslProvider provider) throws SSLException {
        return provider == SslProvider.JDK
                ? SslContextBuilder.forServer(keyManagers(identity.key, identity.chain))
                : SslContextBuilder.forServer(identity.key, identity.chain).keyStoreType(KEY_STORE_TYPE);
    }

    /** For an engine that takes its key and chain in no other way. */
    public static KeyManagerFactory keyManagers(PrivateKey key, List<X509Certificate> chain) throws SSLException {
        try {
            KeyStore store = KeyStore.getInstance(KEY_STORE_TYPE);
            store.load(null, null);
            store.setKeyEntry("key", key, new char[0], chain.toArray(X509Certificate[]::new));
            KeyManagerFactory factory = KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
            factory.init(store, new char[0]);
            return factory;
        } catch (GeneralSecurityException | IOException e) {
            throw new SSLException(e);
        }
    }

    /** A client's handler for {@code host}. It offers {@code protocols}, or those of {@code tls} if that is empty. */
    static SslHandler client(
            ClientTerms tls,
            ClientEngine engine,
            List<String> protocols,
            ByteBufAllocator allocator,
            String host,
            int port)
            throws SSLException {
        Optional<String> name = serverName(tls, host);
        boolean irregular = name.filter(IrregularNames::isIrregular).isPresent();
        boolean jdk = engine != ClientEngine.BORING_SSL;
        Variant variant = new Variant(
                jdk ? SslProvider.JDK : SslProvider.OPENSSL,
                protocols.isEmpty() ? tls.protocols() : protocols,
                List.of(),
                irregular);
        SslContext context = cached(tls.contexts(), variant, () -> {
            SslContextBuilder builder = SslContextBuilder.forClient();
            if (tls.identity().isPresent()) {
                Credentials identity = tls.identity().get();
                builder.keyManager(keyManagers(identity.key, identity.chain));
            }
            return irregular && tls.verifies()
                    ? builder.trustManager(new IrregularNames(trust(tls))).endpointIdentificationAlgorithm(null)
                    : builder.trustManager(trust(tls)).endpointIdentificationAlgorithm(tls.verifies() ? "HTTPS" : null);
        });
        SslHandler handler =
                context.newHandler(allocator, name.orElse(tls.serverName().orElse(host)), port);
        // Left to themselves, both engines leave out a name that has no dot.
        if (name.isPresent() && engine != ClientEngine.JDK_WITHOUT_NAME) {
            SSLParameters parameters = handler.engine().getSSLParameters();
            parameters.setServerNames(
                    List.of(irregular ? IrregularNames.indication(name.get()) : new SNIHostName(name.get())));
            handler.engine().setSSLParameters(parameters);
        }
        return handler;
    }

    /** The name to send with SNI, which has no place for an address, nor for what is no domain name. */
    static Optional<String> serverName(ClientTerms tls, String host) {
        String name = tls.serverName().orElse(host);
        if (NetUtil.isValidIpV4Address(name) || NetUtil.isValidIpV6Address(name)) {
            return Optional.empty();
        }
        try {
            return Optional.of(Names.canonical(name)).filter(ServerTerms.Hello::isHostName);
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

    private static SslContext cached(Cache cache, Variant variant, Block<SslContextBuilder, SSLException> start)
            throws SSLException {
        // A context remembers sessions, and to resume one would make a simulation depend on the run before.
        Map<Variant, SslContext> contexts = Machine.current() != null ? new ConcurrentHashMap<>() : cache.byVariant;
        SslContext known = contexts.get(variant);
        if (known != null) {
            return known;
        }
        SslContext built = build(start.run(), variant.provider, variant.protocols);
        return Objects.requireNonNullElse(contexts.putIfAbsent(variant, built), built);
    }

    static SslContext build(SslContextBuilder builder, SslProvider provider, List<String> protocols)
            throws SSLException {
        if (!protocols.isEmpty()) {
            builder.applicationProtocolConfig(new ApplicationProtocolConfig(
                    ApplicationProtocolConfig.Protocol.ALPN,
                    ApplicationProtocolConfig.SelectorFailureBehavior.NO_ADVERTISE,
                    ApplicationProtocolConfig.SelectedListenerFailureBehavior.ACCEPT,
                    protocols));
        }
        return builder.sslProvider(provider)
                .protocols(VERSIONS)
                .ciphers(CIPHERS)
                .build();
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
