package dev.motet.spring;

import dev.motet.io.ServerTls;
import dev.motet.io.TlsIdentity;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import javax.net.ssl.X509TrustManager;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.ssl.SslBundle;
import org.springframework.boot.ssl.SslBundles;
import org.springframework.boot.web.server.Ssl;
import org.springframework.boot.web.server.WebServerException;
import org.springframework.boot.web.server.WebServerSslBundle;

/** A chooser that presents the certificates of {@code server.ssl}, and follows a bundle that is reloaded. */
final class BundleTls implements ServerTls.Chooser {
    private static final String ANY = "";

    private final Map<String, TlsIdentity> byServerName = new ConcurrentHashMap<>();

    static ServerTls of(Ssl ssl, @Nullable SslBundles bundles) {
        BundleTls chooser = new BundleTls();
        SslBundle main = WebServerSslBundle.get(ssl, bundles);
        chooser.byServerName.put(ANY, identity(main));
        if (ssl.getBundle() != null && !ssl.getBundle().isBlank()) {
            chooser.follow(ANY, ssl.getBundle(), bundles);
        }
        ssl.getServerNameBundles().forEach(named -> chooser.follow(named.serverName(), named.bundle(), bundles));
        ServerTls tls = ServerTls.choosing(chooser);
        return ssl.getClientAuth() == Ssl.ClientAuth.NEED ? tls.requiringClientsOf(authorities(main)) : tls;
    }

    private void follow(String serverName, String bundle, @Nullable SslBundles bundles) {
        String key = serverName.toLowerCase(Locale.ROOT);
        byServerName.put(key, identity(Objects.requireNonNull(bundles).getBundle(bundle)));
        bundles.addBundleUpdateHandler(bundle, reloaded -> byServerName.put(key, identity(reloaded)));
    }

    @Override
    public Optional<TlsIdentity> choose(ServerTls.Hello hello) {
        String name = hello.serverName().orElse(ANY);
        return Stream.of(name, name.replaceFirst("^[^.]+", "*"), ANY)
                .map(byServerName::get)
                .filter(Objects::nonNull)
                .findFirst();
    }

    private static TlsIdentity identity(SslBundle bundle) {
        KeyStore store = bundle.getStores().getKeyStore();
        String password = bundle.getKey().getPassword();
        password = password != null
                ? password
                : Objects.toString(bundle.getStores().getKeyStorePassword(), "");
        String wanted = bundle.getKey().getAlias();
        try {
            for (String alias : store == null ? List.<String>of() : Collections.list(store.aliases())) {
                if (store != null
                        && (wanted == null || wanted.equalsIgnoreCase(alias))
                        && store.isKeyEntry(alias)
                        && store.getKey(alias, password.toCharArray()) instanceof PrivateKey key) {
                    return TlsIdentity.of(
                            key,
                            Stream.of(store.getCertificateChain(alias))
                                    .map(X509Certificate.class::cast)
                                    .toList());
                }
            }
        } catch (GeneralSecurityException e) {
            throw new WebServerException("The key of server.ssl cannot be read. Check its password.", e);
        }
        throw new WebServerException(
                "server.ssl has no private key" + (wanted == null ? "" : " with the alias " + wanted)
                        + ". Give a key store, or a certificate and its key.",
                null);
    }

    private static List<X509Certificate> authorities(SslBundle bundle) {
        return Stream.of(bundle.getManagers().getTrustManagers())
                .filter(X509TrustManager.class::isInstance)
                .flatMap(manager -> Stream.of(((X509TrustManager) manager).getAcceptedIssuers()))
                .toList();
    }
}
