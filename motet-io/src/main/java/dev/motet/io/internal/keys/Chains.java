package dev.motet.io.internal.keys;

import dev.motet.internal.PrintableLog;
import java.lang.System.Logger.Level;
import java.security.GeneralSecurityException;
import java.security.PrivateKey;
import java.security.Signature;
import java.security.cert.CertificateParsingException;
import java.security.cert.X509Certificate;
import java.security.interfaces.RSAKey;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * The helpers for certificate chains. They find which certificate belongs to a key, which names it is for, and which
 * others vouch for it.
 */
public final class Chains {
    private static final Integer DNS_NAME = 2;

    private Chains() {}

    /** Whether {@code certificate} carries the public half of {@code key}. */
    public static boolean matches(PrivateKey key, X509Certificate certificate) {
        if (key instanceof RSAKey secret && certificate.getPublicKey() instanceof RSAKey open) {
            return secret.getModulus().equals(open.getModulus());
        }
        byte[] sample = {1};
        try {
            Signature signature = Signature.getInstance(
                    switch (key.getAlgorithm()) {
                        case "RSA", "DSA" -> "SHA256with" + key.getAlgorithm();
                        case "EC" -> "SHA256withECDSA";
                        default -> key.getAlgorithm();
                    });
            signature.initSign(key);
            signature.update(sample);
            byte[] signed = signature.sign();
            signature.initVerify(certificate.getPublicKey());
            signature.update(sample);
            return signature.verify(signed);
        } catch (GeneralSecurityException | RuntimeException e) { // providers refuse a damaged key in either way
            return false;
        }
    }

    /** The DNS names among its alternative names, in lower case. */
    public static Set<String> hostNames(X509Certificate certificate) throws CertificateParsingException {
        Collection<List<?>> listed = Objects.requireNonNullElse(certificate.getSubjectAlternativeNames(), List.of());
        return listed.stream()
                .filter(entry -> DNS_NAME.equals(entry.getFirst()))
                .map(entry -> String.valueOf(entry.get(1)).toLowerCase(Locale.ROOT))
                .collect(Collectors.toUnmodifiableSet());
    }

    /**
     * {@code own}, then its issuer, and so on, each once. Further issuers of any of these, as with cross-signing, come
     * last, for clients that need another path (RFC 8446, 4.4.2). The rest of {@code others} is left out with a warning.
     */
    public static List<X509Certificate> arrange(X509Certificate own, List<X509Certificate> others) {
        Set<X509Certificate> left = new LinkedHashSet<>(others);
        left.remove(own);
        List<X509Certificate> chain = new ArrayList<>(List.of(own));
        List<X509Certificate> alternatives = new ArrayList<>();
        for (int at = 0; at < chain.size(); at++) {
            List<X509Certificate> issuers = issuers(chain.get(at), left);
            issuers.forEach(left::remove);
            issuers.stream().limit(1).forEach(chain::add);
            issuers.stream().skip(1).forEach(alternatives::add);
            if (at == chain.size() - 1) {
                chain.addAll(alternatives);
                alternatives.clear();
            }
        }
        left.removeIf(other -> other.getPublicKey().equals(own.getPublicKey())); // an earlier one for the same key
        if (!left.isEmpty()) {
            PrintableLog.named("dev.motet.io")
                    .log(
                            Level.WARNING,
                            "The chain of " + own.getSubjectX500Principal() + " is sent without " + left.size()
                                    + " of the certificates that came with it, such as "
                                    + left.iterator().next().getSubjectX500Principal()
                                    + ", which issued none of it. Check that the one of "
                                    + chain.getLast().getIssuerX500Principal() + " is not missing.");
        }
        return List.copyOf(chain);
    }

    /** Those with the issuer's name, and first those whose key did sign. */
    private static List<X509Certificate> issuers(X509Certificate issued, Set<X509Certificate> candidates) {
        return candidates.stream()
                .filter(candidate -> candidate.getSubjectX500Principal().equals(issued.getIssuerX500Principal()))
                .sorted(Comparator.comparing(candidate -> !signed(candidate, issued)))
                .toList();
    }

    private static boolean signed(X509Certificate issuer, X509Certificate issued) {
        try {
            issued.verify(issuer.getPublicKey());
            return true;
        } catch (GeneralSecurityException e) {
            return false;
        }
    }
}
