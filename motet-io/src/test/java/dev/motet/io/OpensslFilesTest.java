package dev.motet.io;

import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.spin;
import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import dev.motet.io.bridge.TlsTerms;
import dev.motet.testing.Openssl;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Certificates and keys as the openssl command writes them. Whatever loads must also serve a real client. */
@Tag("interop")
class OpensslFilesTest {
    private static final String PASSWORD = "secret";
    private static final List<String> KEY_FORMS = List.of(
            "pkey",
            "pkey -outform DER",
            "pkey -des3",
            "pkey -aes128",
            "pkey -aes192",
            "pkcs8 -topk8 -outform DER",
            "pkcs8 -topk8 -nocrypt -outform DER",
            "pkcs8 -topk8 -v2 aes-256-cbc -v2prf hmacWithSHA1",
            "pkcs8 -topk8 -v2 des3 -v2prf hmacWithSHA512",
            "pkcs8 -topk8 -v1 PBE-SHA1-3DES");
    private static final List<String> TRADITIONAL_FORMS =
            List.of("pkey -traditional", "pkey -traditional -des3", "pkey -traditional -aes256");
    private static final String SIGNATURES =
            "ECDSA+SHA256:ECDSA+SHA384:ECDSA+SHA512:ed25519:ed448:rsa_pss_pss_sha256:rsa_pss_rsae_sha256";
    private static final List<Charset> CHARSETS = List.of(UTF_8, UTF_16, UTF_16LE);

    private static Openssl openssl;

    @BeforeAll
    static void makeAuthorities(@TempDir Path directory) throws IOException {
        openssl = Openssl.withAuthorities(directory);
        openssl.issue("plain", "EC -pkeyopt ec_paramgen_curve:P-256");
        openssl.issue("stranger", "EC -pkeyopt ec_paramgen_curve:P-256");
        openssl.run("x509 -in middle.pem -trustout -addtrust serverAuth -out middle.trusted");
    }

    private static TlsIdentity load(String chain, String key, String password) throws IOException {
        return TlsIdentity.fromPem(openssl.file(chain), openssl.file(key), password.toCharArray());
    }

    private static List<String> subjects(TlsIdentity identity) {
        return identity.chain().stream()
                .map(certificate -> certificate.getSubjectX500Principal().getName())
                .toList();
    }

    /** The client is openssl's, which knows only the root. */
    private static void assertServes(TlsIdentity identity, String version) throws IOException {
        run(() -> {
            try (Listener listener = Tcp.listen("127.0.0.1", 0, ServerTls.of(identity))) {
                spin(() -> listener.serve(client -> client.write("served\n")));
                String said = openssl.command("s_client -quiet -verify_return_error -verify_hostname localhost"
                                + " -sigalgs " + SIGNATURES + " -CAfile root.pem -connect 127.0.0.1:" + listener.port()
                                + " " + version)
                        .mergeErrors()
                        .capture()
                        .stdout();
                assertThat(said).contains("served");
            }
        });
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "RSA",
                "RSA-PSS",
                "RSA-PSS -pkeyopt rsa_pss_keygen_md:sha256 -pkeyopt rsa_pss_keygen_mgf1_md:sha256"
                        + " -pkeyopt rsa_pss_keygen_saltlen:32",
                "EC -pkeyopt ec_paramgen_curve:P-256",
                "EC -pkeyopt ec_paramgen_curve:P-384",
                "EC -pkeyopt ec_paramgen_curve:P-521",
                "ED25519",
                "ED448"
            })
    void eachKindOfKeyServesInEachEncodingWithItsChainInAnyOrder(String kind) throws Exception {
        Random random = new Random(kind.hashCode());
        openssl.issue("leaf", kind);
        openssl.run("x509 -in leaf.pem -trustout -addtrust serverAuth -setalias site -out leaf.trusted");
        List<String> forms = new ArrayList<>(KEY_FORMS);
        if (kind.equals("RSA") || kind.startsWith("EC")) {
            forms.addAll(TRADITIONAL_FORMS);
        }
        for (String form : forms) {
            openssl.run(form + " -in leaf.key -out form.key -passout pass:" + PASSWORD);
            List<String> parts = new ArrayList<>(List.of(
                    random.nextBoolean() ? "leaf.pem" : "leaf.trusted",
                    random.nextBoolean() ? "middle.pem" : "middle.trusted"));
            for (String extra : List.of("leaf.pem", "middle.pem", "root.pem", "stranger.pem")) {
                if (random.nextInt(3) == 0) {
                    parts.add(extra);
                }
            }
            Collections.shuffle(parts, random);
            StringBuilder text = new StringBuilder();
            for (String part : parts) {
                text.append(openssl.text(part));
            }
            Files.writeString(
                    openssl.file("chain.pem"),
                    text.toString().replace("\n", random.nextBoolean() ? "\r\n" : "\n"),
                    CHARSETS.get(random.nextInt(CHARSETS.size())));
            Links engine = random.nextBoolean() ? Links.TLS : Links.JDK_TLS;
            engine.withEngine(() -> {
                TlsIdentity identity = load("chain.pem", "form.key", PASSWORD);
                assertThat(subjects(identity))
                        .as("%s with %s", form, parts)
                        .isEqualTo(List.of("CN=leaf", "CN=middle", "CN=root")
                                .subList(0, parts.contains("root.pem") ? 3 : 2));
                assertServes(identity, random.nextBoolean() ? "-tls1_2" : "-tls1_3");
            });
        }
    }

    @ParameterizedTest
    @CsvSource({
        "'', secret",
        "'', sécret",
        "'', ''",
        "-legacy, secret",
        "-keypbe NONE -certpbe NONE, secret",
        "-keypbe NONE -certpbe NONE -nomac, ''",
        "-keypbe NONE, secret",
        "-keypbe des-ede3-cbc -certpbe aes-192-cbc, secret"
    })
    void pkcs12ServesHoweverItIsEncrypted(String options, String password) throws Exception {
        Files.writeString(openssl.file("password"), password + "\n");
        openssl.run("pkcs12 -export -in plain.pem -inkey plain.key -certfile middle.pem -out all.p12"
                + " -passout file:password " + options);
        assertServes(TlsIdentity.fromPkcs12(openssl.file("all.p12"), password.toCharArray()), "");
        if (!options.contains("-nomac")) {
            assertThatIOException()
                    .isThrownBy(() -> TlsIdentity.fromPkcs12(openssl.file("all.p12"), "guess".toCharArray()))
                    .withMessageContaining("password is wrong");
        }
    }

    @Test
    void bundlesAndTheKeyThatReqEncryptsServe() throws Exception {
        openssl.run("req -new -newkey rsa:2048 -subj /CN=a -passout pass:secret -keyout req.key -out req.csr");
        openssl.certify("req", "req.key -passin pass:secret", "-addext subjectAltName=DNS:localhost");
        for (String form : List.of("PEM", "DER")) {
            openssl.run("crl2pkcs7 -nocrl -certfile middle.pem -certfile req.pem -out req.p7b -outform " + form);
            assertServes(load("req.p7b", "req.key", PASSWORD), "");
        }
        openssl.run("x509 -in req.pem -outform DER -out req.cer");
        assertThat(subjects(load("req.cer", "req.key", PASSWORD))).containsExactly("CN=req");
        openssl.run("x509 -in middle.pem -outform DER -out middle.cer");
        Files.write(openssl.file("req.cer"), Files.readAllBytes(openssl.file("middle.cer")), StandardOpenOption.APPEND);
        assertServes(load("req.cer", "req.key", PASSWORD), "");
    }

    @Test
    void aChainWithTwoPathsKeepsBoth() throws Exception {
        openssl.run("req -x509 -subj /CN=middle -key middle.key -out crossed.pem -CA stranger.pem -CAkey stranger.key");
        Files.writeString(
                openssl.file("paths.pem"),
                openssl.text("plain.pem") + openssl.text("middle.pem") + openssl.text("crossed.pem"));
        TlsIdentity identity = load("paths.pem", "plain.key", "");
        assertThat(subjects(identity)).containsExactly("CN=plain", "CN=middle", "CN=middle");
        assertServes(identity, "");
        Links.JDK_TLS.withEngine(() -> assertServes(identity, ""));
    }

    @Test
    void anAuthorityThatItsFileDistrustsOrCommentsOutIsNotTrusted() throws Exception {
        openssl.run("x509 -in root.pem -addreject serverAuth -out rejected.pem");
        openssl.run("x509 -in plain.pem -addtrust emailProtection -out mail.pem");
        Path bundle = Files.writeString(
                openssl.file("bundle.pem"),
                openssl.text("rejected.pem")
                        + openssl.text("mail.pem")
                        + openssl.text("stranger.pem").replaceAll("(?m)^", "# ")
                        + openssl.text("middle.trusted"));
        assertThat(TlsTerms.of(ClientTls.trusting(bundle)).authorities())
                .singleElement()
                .satisfies(only -> assertThat(only.getSubjectX500Principal()).hasToString("CN=middle"));
        assertThatIOException()
                .isThrownBy(() -> ClientTls.trusting(openssl.file("rejected.pem")))
                .withMessageContaining("not to be trusted");
    }

    @ParameterizedTest
    @CsvSource({
        "RSA -pkeyopt rsa_keygen_bits:512, trial handshake",
        "EC -pkeyopt ec_paramgen_curve:secp256k1, curve",
        "EC -pkeyopt ec_paramgen_curve:brainpoolP256r1, curve",
        "EC -pkeyopt ec_paramgen_curve:P-256 -pkeyopt ec_param_enc:explicit, named curve"
    })
    void aKeyThatTlsCannotUseIsRefusedWhenLoaded(String kind, String cause) throws Exception {
        openssl.issue("unfit", kind);
        assertThatIOException()
                .isThrownBy(() -> load("unfit.pem", "unfit.key", ""))
                .withMessageContainingAll("unfit.", cause);
    }

    @ParameterizedTest
    @CsvSource({
        "pkcs8 -topk8 -scrypt -in plain.key -passout pass:secret, secret, encrypted with scrypt",
        "pkey -traditional -camellia128 -in plain.key -passout pass:secret, secret, CAMELLIA-128-CBC",
        "pkey -des3 -in plain.key -passout pass:secret, guess, password is wrong",
        "pkey -traditional -aes128 -in plain.key -passout pass:secret, guess, password is wrong",
        "pkey -aes256 -in plain.key -passout pass:secret, '', Pass its password",
        "pkey -pubout -in plain.key, '', only PUBLIC KEY",
        "req -new -subj /CN=a -key plain.key, '', only CERTIFICATE REQUEST",
        "pkcs12 -export -in plain.pem -inkey plain.key -passout pass:, '', it is a PKCS#12 file"
    })
    void aKeyThatCannotBeReadIsRefusedWithTheCause(String command, String password, String cause) throws Exception {
        openssl.run(command + " -out bad.key");
        assertThatIOException()
                .isThrownBy(() -> load("plain.pem", "bad.key", password))
                .withMessageContainingAll("bad.key", cause);
    }
}
