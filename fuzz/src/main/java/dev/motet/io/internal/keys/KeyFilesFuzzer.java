package dev.motet.io.internal.keys;

import static dev.motet.fuzz.Checks.require;
import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Base64;
import java.util.List;
import org.jspecify.annotations.NullMarked;

/**
 * A fuzz target for files of keys and certificates. Any file gives a key that belongs to its certificate, or an error
 * that names the file. The input is tried as a PEM or DER file of either kind, as the content of each kind of section,
 * and as PKCS#12.
 */
@NullMarked
public final class KeyFilesFuzzer {
    private static final Path FILE = Path.of("fuzzed");
    private static final char[] PASSWORD = {'p'};

    /** That of the key in the seeds, which was made for them and guards nothing. */
    private static final KeyFile CERTIFICATE =
            new KeyFile(FILE, Base64.getMimeDecoder().decode("""
            MIIBLjCB4aADAgECAhR2ht9rnsZGle+MhsSoZGprioBnyTAFBgMrZXAwDDEKMAgGA1UEAwwBYTAgFw0yNzAxMDIxMTQ0MjBaGA8y
            MTI2MTIwOTExNDQyMFowDDEKMAgGA1UEAwwBYTAqMAUGAytlcAMhAHsa/jWrxfWuDhWjiael+6hKy2OE090GGIY8MZ8sjj4zo1Mw
            UTAdBgNVHQ4EFgQUduaa98PX8xG4T6RyHzNKcdQonN0wHwYDVR0jBBgwFoAUduaa98PX8xG4T6RyHzNKcdQonN0wDwYDVR0TAQH/
            BAUwAwEB/zAFBgMrZXADQQDdZp6s8EIkiwCbfBYI1rwdfD1YauU6UAnRXnl9vC2FyRxf8T4KLbD8xskRg5EPDJ8qdU5dGlF7XqxA
            woOZdBIK
            """));

    private interface Reading {
        void run() throws IOException;
    }

    private KeyFilesFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        KeyFile file = new KeyFile(FILE, input);
        attempt(() -> check(KeyFiles.read(file, file, PASSWORD)));
        attempt(() -> check(KeyFiles.read(CERTIFICATE, file, PASSWORD)));
        attempt(() -> check(new Pkcs12Files(file, PASSWORD).read()));
        for (String label : List.of("PRIVATE KEY", "ENCRYPTED PRIVATE KEY")) {
            attempt(() -> check(KeyFiles.read(CERTIFICATE, section(label, input), PASSWORD)));
        }
        attempt(() -> CertificateFiles.read(section("TRUSTED CERTIFICATE", input), CertificateFiles.Purpose.SERVERS));
    }

    private static KeyFile section(String label, byte[] content) {
        String text = "-----BEGIN " + label + "-----\n" + Base64.getEncoder().encodeToString(content) + "\n-----END "
                + label + "-----\n";
        return new KeyFile(FILE, text.getBytes(US_ASCII));
    }

    private static void check(KeyFiles.Found found) {
        require(Chains.matches(found.key(), found.own()), "the key is the certificate's", found);
    }

    private static void attempt(Reading reading) {
        try {
            reading.run();
        } catch (IOException refused) {
            require(
                    String.valueOf(refused.getMessage()).startsWith("Cannot use fuzzed: "),
                    "the file is named",
                    refused);
        }
    }
}
