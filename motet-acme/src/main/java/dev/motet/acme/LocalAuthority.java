package dev.motet.acme;

import dev.motet.fiber.ThreadPool;
import dev.motet.io.TlsIdentity;
import dev.motet.sync.Mutex;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.math.BigInteger;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.SecureRandom;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.time.Instant;
import java.util.Date;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import javax.security.auth.x500.X500Principal;
import org.bouncycastle.asn1.x509.BasicConstraints;
import org.bouncycastle.asn1.x509.ExtendedKeyUsage;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.GeneralName;
import org.bouncycastle.asn1.x509.GeneralNames;
import org.bouncycastle.asn1.x509.GeneralSubtree;
import org.bouncycastle.asn1.x509.KeyPurposeId;
import org.bouncycastle.asn1.x509.KeyUsage;
import org.bouncycastle.asn1.x509.NameConstraints;
import org.bouncycastle.cert.X509v3CertificateBuilder;
import org.bouncycastle.cert.jcajce.JcaX509ExtensionUtils;
import org.bouncycastle.cert.jcajce.JcaX509v3CertificateBuilder;
import org.bouncycastle.operator.OperatorCreationException;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;

/** The authority for localhost names. Its root is kept in a directory; what it issues is cheap, and stays in memory. */
final class LocalAuthority {
    private static final String ROOT_KEY = "local/authority.pem";
    private static final String TRUST_KEY = "local/root.crt";
    private static final Duration ROOT_LIFE = Duration.ofDays(20 * 365);
    private static final Duration LEAF_LIFE = Duration.ofDays(30);
    private static final Duration CLOCK_SKEW = Duration.ofHours(1);
    private static final int NEW_NAMES_A_SECOND = 50;
    private static final SecureRandom RANDOM = new SecureRandom();

    private final Keys.Certified root;
    private final Path trustFile;
    private final Timing timing;
    private final int maxNames;
    private final Map<String, TlsIdentity> leaves = new ConcurrentHashMap<>();
    private final RateLimiter newNames = new RateLimiter(NEW_NAMES_A_SECOND, Duration.ofSeconds(1));
    private final Mutex issuing = Mutex.create();

    private LocalAuthority(Keys.Certified root, Path trustFile, Timing timing, int maxNames) {
        this.root = root;
        this.trustFile = trustFile;
        this.timing = timing;
        this.maxNames = maxNames;
    }

    /** Reads the root, or makes it. It is too slow to call on a loop. */
    static LocalAuthority open(DirectoryStore store, Timing timing, int maxNames) throws IOException {
        BoundedStore bounded = BoundedStore.open(store);
        Keys.Certified root = bounded.once(ROOT_KEY, Keys::certified, () -> makeRoot(timing.now()));
        if (timing.now().isAfter(root.chain().getFirst().getNotAfter().toInstant())) {
            throw new IOException("The local authority in " + store.file(ROOT_KEY)
                    + " has expired. Remove that file, and trust the new authority that is then made.");
        }
        try {
            String trust = Keys.encode(root.chain().getFirst());
            if (!bounded.read(TRUST_KEY).equals(Optional.of(trust))) {
                bounded.write(TRUST_KEY, trust);
            }
        } catch (GeneralSecurityException e) {
            throw new IOException("Cannot write " + store.file(TRUST_KEY) + ": " + Diagnostics.describe(e), e);
        }
        LocalAuthority authority = new LocalAuthority(root, store.file(TRUST_KEY), timing, maxNames);
        authority.leaves.put(Names.LOCALHOST, authority.issue(Names.LOCALHOST));
        return authority;
    }

    Path trustFile() {
        return trustFile;
    }

    Optional<TlsIdentity> identity(String name, boolean mayWait) throws IOException {
        TlsIdentity known = leaves.get(name);
        if (!mayWait || (known != null && !timing.isDue(known))) {
            return Optional.ofNullable(known).filter(identity -> !timing.isExpired(identity));
        }
        if (known == null && !newNames.take(timing.now())) {
            return Optional.empty();
        }
        return Optional.of(issuing.withLock(() -> refresh(name)));
    }

    /** Renews ahead of need, since a QUIC handshake cannot wait for it. Runs until cancelled. */
    void renewForever() {
        while (true) {
            timing.sleepUntil(timing.now().plus(Duration.ofHours(1)));
            for (String name : leaves.keySet()) {
                try {
                    issuing.withLock(() -> refresh(name));
                } catch (IOException e) {
                    Diagnostics.LOG.log(Level.WARNING, e.getMessage());
                }
            }
        }
    }

    private TlsIdentity refresh(String name) throws IOException {
        TlsIdentity leaf = leaves.get(name);
        if (leaf == null || timing.isDue(leaf)) {
            leaf = ThreadPool.shared().run(() -> issue(name));
            if (leaves.size() >= maxNames && !leaves.containsKey(name)) {
                leaves.keySet().retainAll(List.of(Names.LOCALHOST));
            }
            leaves.put(name, leaf);
        }
        return leaf;
    }

    /**
     * Makes a root whose name constraints allow only this machine, so a thief of its key can impersonate no other site.
     */
    private static String makeRoot(Instant now) throws IOException {
        try {
            KeyPair keys = Keys.generate();
            X500Principal name = new X500Principal(
                    "CN=Motet local authority " + HexFormat.of().toHexDigits(RANDOM.nextInt()));
            GeneralSubtree[] permitted = Stream.of(
                            new GeneralName(GeneralName.dNSName, Names.LOCALHOST),
                            new GeneralName(GeneralName.iPAddress, "127.0.0.0/8"),
                            new GeneralName(GeneralName.iPAddress, "::1/128"))
                    .map(GeneralSubtree::new)
                    .toArray(GeneralSubtree[]::new);
            X509v3CertificateBuilder draft = draft(name, name, keys.getPublic(), now, ROOT_LIFE)
                    .addExtension(Extension.basicConstraints, true, new BasicConstraints(0))
                    .addExtension(Extension.keyUsage, true, new KeyUsage(KeyUsage.keyCertSign | KeyUsage.cRLSign))
                    .addExtension(Extension.nameConstraints, true, new NameConstraints(permitted, null));
            return Keys.encode(new Keys.Certified(keys.getPrivate(), List.of(sign(draft, keys.getPrivate()))));
        } catch (GeneralSecurityException | OperatorCreationException e) {
            throw new IOException("Cannot make the local authority: " + Diagnostics.describe(e), e);
        }
    }

    private TlsIdentity issue(String name) throws IOException {
        GeneralName host = new GeneralName(GeneralName.dNSName, name);
        GeneralName[] names = name.equals(Names.LOCALHOST)
                ? new GeneralName[] {
                    host,
                    new GeneralName(GeneralName.iPAddress, "127.0.0.1"),
                    new GeneralName(GeneralName.iPAddress, "::1")
                }
                : new GeneralName[] {host};
        try {
            KeyPair keys = Keys.generate();
            X509Certificate issuer = root.chain().getFirst();
            X509v3CertificateBuilder draft = draft(
                            issuer.getSubjectX500Principal(),
                            new X500Principal("O=Motet local certificate"),
                            keys.getPublic(),
                            timing.now(),
                            LEAF_LIFE)
                    .addExtension(Extension.basicConstraints, true, new BasicConstraints(false))
                    .addExtension(Extension.keyUsage, true, new KeyUsage(KeyUsage.digitalSignature))
                    .addExtension(
                            Extension.extendedKeyUsage, false, new ExtendedKeyUsage(KeyPurposeId.id_kp_serverAuth))
                    .addExtension(Extension.subjectAlternativeName, false, new GeneralNames(names))
                    .addExtension(
                            Extension.authorityKeyIdentifier,
                            false,
                            new JcaX509ExtensionUtils().createAuthorityKeyIdentifier(issuer.getPublicKey()));
            return TlsIdentity.of(keys.getPrivate(), List.of(sign(draft, root.key())));
        } catch (GeneralSecurityException | OperatorCreationException e) {
            throw new IOException("Cannot make a local certificate for " + name + ": " + Diagnostics.describe(e), e);
        }
    }

    private static X509v3CertificateBuilder draft(
            X500Principal issuer, X500Principal subject, PublicKey key, Instant now, Duration life)
            throws IOException, GeneralSecurityException {
        return new JcaX509v3CertificateBuilder(
                        issuer,
                        new BigInteger(126, RANDOM).setBit(126),
                        Date.from(now.minus(CLOCK_SKEW)),
                        Date.from(now.plus(life)),
                        subject,
                        key)
                .addExtension(
                        Extension.subjectKeyIdentifier,
                        false,
                        new JcaX509ExtensionUtils().createSubjectKeyIdentifier(key));
    }

    private static X509Certificate sign(X509v3CertificateBuilder draft, PrivateKey key)
            throws IOException, GeneralSecurityException, OperatorCreationException {
        return Keys.certificate(draft.build(new JcaContentSignerBuilder("SHA256withECDSA").build(key))
                .getEncoded());
    }
}
