package dev.motet.testing;

import static dev.motet.io.internal.keys.Der.der;
import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.motet.io.ClientTls;
import dev.motet.io.ServerTls;
import dev.motet.io.TlsIdentity;
import dev.motet.io.bridge.TlsTerms;
import dev.motet.io.internal.tls.TlsContexts;
import io.netty.util.NetUtil;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.KeyStore;
import java.security.PublicKey;
import java.security.SecureRandom;
import java.security.Signature;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Base64;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.security.auth.x500.X500Principal;

/** A certificate authority that is made on the spot, so that no key is kept in the repository. */
public final class Certificates {
    private static final HexFormat HEX = HexFormat.of();
    private static final byte[] ECDSA_WITH_SHA256 = HEX.parseHex("300a06082a8648ce3d040302");
    private static final SecureRandom RANDOM = new SecureRandom();

    /** An authority for tests that need no more than one. */
    public static final Certificates CA = new Certificates();

    /** The files that {@link #writePem} made. */
    public record PemFiles(Path chain, Path key, Path authority) {}

    private final KeyPair keys = keys("EC");
    private final X500Principal name = new X500Principal("CN=Motet test authority " + RANDOM.nextInt(1 << 30));
    private final X509Certificate certificate = sign(
            name,
            keys.getPublic(),
            Instant.now().plus(Duration.ofDays(365)),
            HEX.parseHex("300f0603551d130101ff040530030101ff" + "300e0603551d0f0101ff040403020106")); // a CA, signs
    private final ClientTls client = ClientTls.trusting(List.of(certificate));

    public X509Certificate certificate() {
        return certificate;
    }

    /** Trusts this authority alone. */
    public ClientTls clientTls() {
        return client;
    }

    /** Serves localhost, 127.0.0.1 and ::1. */
    public ServerTls serverTls() {
        return ServerTls.of(localhost());
    }

    public TlsIdentity localhost() {
        return issue("localhost", "127.0.0.1", "::1");
    }

    /** A P-256 identity for host names and addresses, good for servers and clients. */
    public TlsIdentity issue(String... names) {
        return issue("EC", Instant.now().plus(Duration.ofDays(30)), names);
    }

    public TlsIdentity issue(String keyAlgorithm, Instant expiry, String... names) {
        KeyPair leaf = keys(keyAlgorithm);
        byte[][] alternatives = Stream.of(names)
                .map(host -> {
                    byte[] address = NetUtil.createByteArrayFromIpAddressString(host);
                    return address != null ? der(0x87, address) : der(0x82, host.getBytes(US_ASCII));
                })
                .toArray(byte[][]::new);
        byte[] extension = der(0x30, HEX.parseHex("0603551d11"), der(0x04, der(0x30, alternatives)));
        X500Principal subject = new X500Principal("CN=" + names[0]);
        return TlsIdentity.of(
                leaf.getPrivate(), List.of(sign(subject, leaf.getPublic(), expiry, extension), certificate));
    }

    /** For the JDK's own clients: trusts this authority. */
    public SSLContext jdkContext() {
        return jdkContext(localhost());
    }

    /** For the JDK's own clients and servers: trusts this authority and shows {@code identity}. */
    public SSLContext jdkContext(TlsIdentity identity) {
        try {
            KeyManagerFactory managers = KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
            managers.init(store(identity, new char[0]), new char[0]);
            SSLContext context = SSLContext.getInstance("TLS");
            context.init(
                    managers.getKeyManagers(),
                    TlsContexts.trust(TlsTerms.of(client)).getTrustManagers(),
                    null);
            return context;
        } catch (GeneralSecurityException | IOException e) {
            throw new AssertionError(e);
        }
    }

    /** Writes chain.pem, key.pem and ca.pem into {@code directory}. */
    public PemFiles writePem(TlsIdentity identity, Path directory) throws IOException, GeneralSecurityException {
        StringBuilder chain = new StringBuilder();
        for (X509Certificate link : identity.chain()) {
            chain.append(pem("CERTIFICATE", link.getEncoded()));
        }
        return new PemFiles(
                Files.writeString(directory.resolve("chain.pem"), chain),
                Files.writeString(
                        directory.resolve("key.pem"),
                        pem("PRIVATE KEY", identity.key().getEncoded())),
                Files.writeString(directory.resolve("ca.pem"), pem("CERTIFICATE", certificate.getEncoded())));
    }

    public static Path writePkcs12(TlsIdentity identity, Path file, char[] password)
            throws IOException, GeneralSecurityException {
        try (OutputStream out = Files.newOutputStream(file)) {
            store(identity, password).store(out, password);
        }
        return file;
    }

    public static String pem(String label, byte[] der) {
        String body = Base64.getMimeEncoder(64, new byte[] {'\n'}).encodeToString(der);
        return "-----BEGIN " + label + "-----\n" + body + "\n-----END " + label + "-----\n";
    }

    private static KeyStore store(TlsIdentity identity, char[] password) throws IOException, GeneralSecurityException {
        KeyStore store = KeyStore.getInstance("PKCS12");
        store.load(null, null);
        store.setKeyEntry("identity", identity.key(), password, identity.chain().toArray(X509Certificate[]::new));
        return store;
    }

    /** RFC 5280, 4.1. */
    private X509Certificate sign(X500Principal subject, PublicKey key, Instant expiry, byte[] extensions) {
        Instant start = Collections.min(List.of(Instant.now(), expiry)).minus(Duration.ofDays(1));
        byte[] body = der(
                0x30,
                HEX.parseHex("a003020102"),
                der(0x02, new BigInteger(100, RANDOM).toByteArray()),
                ECDSA_WITH_SHA256,
                name.getEncoded(),
                der(0x30, time(start), time(expiry)),
                subject.getEncoded(),
                key.getEncoded(),
                der(0xA3, der(0x30, extensions)));
        try {
            Signature signature = Signature.getInstance("SHA256withECDSA");
            signature.initSign(keys.getPrivate());
            signature.update(body);
            byte[] whole = der(0x30, body, ECDSA_WITH_SHA256, der(0x03, new byte[1], signature.sign()));
            return (X509Certificate)
                    CertificateFactory.getInstance("X.509").generateCertificate(new ByteArrayInputStream(whole));
        } catch (GeneralSecurityException e) {
            throw new AssertionError(e);
        }
    }

    private static byte[] time(Instant instant) {
        return der(
                0x17,
                DateTimeFormatter.ofPattern("yyMMddHHmmss'Z'")
                        .format(instant.atOffset(ZoneOffset.UTC))
                        .getBytes(US_ASCII));
    }

    private static KeyPair keys(String algorithm) {
        try {
            KeyPairGenerator generator = KeyPairGenerator.getInstance(algorithm);
            generator.initialize(algorithm.equals("RSA") ? 2048 : 256);
            return generator.generateKeyPair();
        } catch (GeneralSecurityException e) {
            throw new AssertionError(e);
        }
    }
}
