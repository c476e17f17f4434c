package dev.motet.io.internal.keys;

import dev.motet.io.internal.Failures;
import dev.motet.io.internal.flow.OffLoop;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A reader of the certificates in a file. Every failure names the file and what is wrong with it. */
public final class CertificateFiles {
    private static final String ANY_PURPOSE = "2.5.29.37.0";
    private static final int REJECTED_USES = 0xA0;

    /** The kind of peer that an authority vouches for, by extended key usage (RFC 5280, 4.2.1.12). */
    public enum Purpose {
        SERVERS("1.3.6.1.5.5.7.3.1"),
        CLIENTS("1.3.6.1.5.5.7.3.2");

        private final String identifier;

        Purpose(String identifier) {
            this.identifier = identifier;
        }

        /** Whether a list of usages, as dotted identifiers, includes this one. */
        public boolean isAmong(List<String> usages) {
            return usages.contains(identifier) || usages.contains(ANY_PURPOSE);
        }
    }

    private CertificateFiles() {}

    /** The certificates to trust for {@code purpose}, without those that the file marks as not for it. Never empty. */
    public static List<X509Certificate> authorities(Path file, Purpose purpose) throws IOException {
        return OffLoop.DISK.run(() -> read(KeyFile.read(file), purpose));
    }

    /**
     * The certificates of {@code file}; never empty. If {@code purpose} is null, the file's marks of trust are ignored.
     */
    static List<X509Certificate> read(KeyFile file, @Nullable Purpose purpose) throws IOException {
        List<X509Certificate> found = new ArrayList<>();
        int distrusted = 0;
        for (KeyFile.Section section : file.sections()) {
            String which = "certificate " + (found.size() + distrusted + 1);
            try {
                switch (section.label()) {
                    case "CERTIFICATE", "X509 CERTIFICATE" ->
                        found.addAll(parse(Der.first(section.der()).encoded()));
                    case "PKCS7", "CMS" -> found.addAll(parse(section.der()));
                    case "TRUSTED CERTIFICATE" -> {
                        List<Der> values = Der.all(section.der());
                        if (purpose == null || values.size() < 2 || allows(values.get(1), purpose)) {
                            found.addAll(parse(Der.first(section.der()).encoded()));
                        } else {
                            distrusted++;
                        }
                    }
                    default -> {}
                }
            } catch (Der.Malformed e) {
                throw file.fault(which + " is damaged. Copy it again.", e);
            } catch (CertificateException e) {
                throw file.fault(
                        which + " is damaged, or of a kind that Java cannot read (" + Failures.describe(e)
                                + "). Copy it again, or have it issued for an RSA key or one on a named curve.",
                        e);
            }
        }
        if (found.isEmpty()) {
            throw distrusted > 0
                    ? file.fault("it marks each of its certificates as not to be trusted for this. Pass another.", null)
                    : file.lacks("CERTIFICATE", "a certificate");
        }
        return List.copyOf(found);
    }

    /** OpenSSL follows a trusted certificate with the uses for which it is trusted, and those for which it is not. */
    private static boolean allows(Der marks, Purpose purpose) throws Der.Malformed {
        for (Der list : marks.parts()) {
            if (list.tag() == Der.SEQUENCE || list.tag() == REJECTED_USES) {
                List<String> usages = new ArrayList<>();
                for (Der usage : list.parts()) {
                    usages.add(usage.identifier());
                }
                if (purpose.isAmong(usages) == (list.tag() == REJECTED_USES)) {
                    return false;
                }
            }
        }
        return true;
    }

    /** One certificate, or a PKCS#7 bundle. */
    static List<X509Certificate> parse(byte[] der) throws CertificateException, Der.Malformed {
        List<X509Certificate> parsed = new ArrayList<>();
        if (der.length == 0 || der[0] != Der.SEQUENCE) { // the JDK would take it for PEM
            throw new Der.Malformed();
        }
        try {
            for (Certificate certificate :
                    CertificateFactory.getInstance("X.509").generateCertificates(new ByteArrayInputStream(der))) {
                parsed.add((X509Certificate) certificate);
            }
        } catch (RuntimeException e) { // the JDK's parser lets some damage out unchecked
            throw new CertificateException(Failures.describe(e), e);
        }
        return parsed;
    }
}
