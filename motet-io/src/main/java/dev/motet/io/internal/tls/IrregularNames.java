package dev.motet.io.internal.tls;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.motet.io.internal.keys.Chains;
import java.net.Socket;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.Set;
import javax.net.ssl.SNIHostName;
import javax.net.ssl.SNIServerName;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.StandardConstants;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509ExtendedTrustManager;

/**
 * A trust manager that checks a server's chain and name where the name is irregular: it has a '_', as those of
 * containers often do, or a label that begins or ends with '-'. DNS and browsers allow these, but the JDK neither sends
 * nor matches them.
 */
final class IrregularNames extends X509ExtendedTrustManager {
    private final X509ExtendedTrustManager chains;

    /** The engine must have no endpoint identification of its own, and its peer's name in lower case. */
    IrregularNames(TrustManagerFactory trust) {
        this.chains = (X509ExtendedTrustManager) trust.getTrustManagers()[0];
    }

    static boolean isIrregular(String name) {
        try {
            var _ = new SNIHostName(name);
            return false;
        } catch (IllegalArgumentException refused) {
            return true;
        }
    }

    /** What the JDK's engine sends with SNI unchecked. */
    static SNIServerName indication(String name) {
        return new SNIServerName(StandardConstants.SNI_HOST_NAME, name.getBytes(US_ASCII)) {};
    }

    /** By the certificate's DNS names alone, of which a wildcard stands for one whole label (RFC 9525, 6.3). */
    @Override
    public void checkServerTrusted(X509Certificate[] chain, String authType, SSLEngine engine)
            throws CertificateException {
        chains.checkServerTrusted(chain, authType, engine);
        String name = engine.getPeerHost();
        String parent = name.substring(name.indexOf('.') + 1);
        Set<String> listed = Chains.hostNames(chain[0]);
        if (!listed.contains(name) && !(parent.contains(".") && listed.contains("*." + parent))) {
            throw new CertificateException("No subject alternative DNS name matching " + name + " found.");
        }
    }

    @Override
    public X509Certificate[] getAcceptedIssuers() {
        return chains.getAcceptedIssuers();
    }

    @Override
    public void checkServerTrusted(X509Certificate[] chain, String authType, Socket socket)
            throws CertificateException {
        throw misused();
    }

    @Override
    public void checkServerTrusted(X509Certificate[] chain, String authType) throws CertificateException {
        throw misused();
    }

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String authType, SSLEngine engine)
            throws CertificateException {
        throw misused();
    }

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String authType, Socket socket)
            throws CertificateException {
        throw misused();
    }

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String authType) throws CertificateException {
        throw misused();
    }

    private static CertificateException misused() {
        return new CertificateException("Only the server of an SSLEngine can be checked.");
    }
}
