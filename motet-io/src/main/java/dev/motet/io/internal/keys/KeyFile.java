package dev.motet.io.internal.keys;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.motet.io.internal.Failures;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The content of one file of certificates or keys, in PEM (RFC 7468) or DER. It also makes the errors that name the
 * file.
 */
final class KeyFile {
    private static final int MAX_FILE_BYTES = 4 << 20;
    private static final String PKCS12 = "PKCS12";
    private static final Pattern BEGIN = Pattern.compile("(#[ \t]{0,8})?-----BEGIN ([A-Z0-9 ]{1,40})-----");
    private static final Pattern OLD_ENCRYPTION =
            Pattern.compile("\\s*+Proc-Type: ?4,ENCRYPTED\\s++DEK-Info: ?([\\w-]{1,40},\\p{XDigit}{16,32})\\s");

    /**
     * One section of the file.
     *
     * @param encryption the cipher and vector of a key that is encrypted in OpenSSL's old way (RFC 1421)
     */
    @SuppressWarnings("ArrayRecordComponent") // passed on, never compared
    record Section(String label, byte[] der, Optional<String> encryption) {}

    final Path path;
    final byte[] bytes;

    KeyFile(Path path, byte[] bytes) {
        this.path = path;
        this.bytes = bytes;
    }

    /** Blocks on the disk, so call it off the loop. */
    static KeyFile read(Path path) throws IOException {
        KeyFile file = new KeyFile(path, new byte[0]);
        try (InputStream in = Files.newInputStream(path)) {
            file = new KeyFile(path, in.readNBytes(MAX_FILE_BYTES + 1));
        } catch (NoSuchFileException e) {
            throw file.fault("there is no such file.", e);
        } catch (AccessDeniedException e) {
            throw file.fault("this user may not read it.", e);
        } catch (IOException e) {
            throw file.fault(Failures.describe(e), e);
        }
        if (file.bytes.length > MAX_FILE_BYTES) {
            throw file.fault("it is over 4 MiB, so it is not a certificate or key.", null);
        }
        return file;
    }

    /** In a file of DER, each value counts as a section, with the label that PEM would give it. */
    List<Section> sections() throws IOException {
        List<Section> sections = binarySections();
        if (!sections.isEmpty()) {
            return sections;
        }
        // Without its zeros, PEM in UTF-16 is ASCII. So is a file to which Windows PowerShell has appended.
        String text = new String(bytes, ISO_8859_1).replace("\0", "");
        Matcher begin = BEGIN.matcher(text);
        for (int at = 0; begin.find(at); ) {
            at = begin.end();
            if (begin.group(1) == null) { // else the section is commented out
                String label = begin.group(2);
                at = text.indexOf("-----END " + label + "-----", at);
                if (at < 0) {
                    throw fault("its " + label + " section has no end. Copy the whole file again.", null);
                }
                sections.add(section(label, text.substring(begin.end(), at)));
            }
        }
        return sections;
    }

    private Section section(String label, String body) throws IOException {
        Matcher header = OLD_ENCRYPTION.matcher(body);
        boolean encrypted = header.lookingAt();
        try {
            String base64 = body.substring(encrypted ? header.end() : 0).replaceAll("\\s", "");
            return new Section(
                    label,
                    Base64.getDecoder().decode(base64),
                    encrypted ? Optional.of(header.group(1)) : Optional.empty());
        } catch (IllegalArgumentException e) {
            String remedy = body.contains("\\n") ? "Turn each \\n in it into a line break." : "Copy the file again.";
            throw fault("its " + label + " section is not Base64. " + remedy, e);
        }
    }

    /** Empty unless the whole file is DER. */
    private List<Section> binarySections() {
        List<Section> sections = new ArrayList<>();
        try {
            for (Der value : bytes.length > 0 && bytes[0] == Der.SEQUENCE ? Der.all(bytes) : List.<Der>of()) {
                sections.add(new Section(labelOf(value), value.encoded(), Optional.empty()));
            }
        } catch (Der.Malformed notDer) {
            sections.clear();
        }
        return sections;
    }

    /** The kinds differ in the types of their first two fields. */
    private static String labelOf(Der value) throws Der.Malformed {
        int second = value.part(1).tag();
        return switch (value.part(0).tag()) {
            case Der.IDENTIFIER -> "PKCS7";
            case Der.SEQUENCE -> second == Der.OCTETS ? "ENCRYPTED PRIVATE KEY" : "CERTIFICATE";
            case Der.INTEGER ->
                switch (second) {
                    case Der.INTEGER -> "RSA PRIVATE KEY";
                    case Der.OCTETS -> "EC PRIVATE KEY";
                    default -> value.part(0).count() == 3 ? PKCS12 : "PRIVATE KEY";
                };
            default -> throw new Der.Malformed();
        };
    }

    /** Says what the file holds in place of a section with {@code label}. */
    IOException lacks(String label, String thing) throws IOException {
        List<String> labels =
                sections().stream().map(Section::label).distinct().limit(4).toList();
        boolean javaStore = new String(bytes, ISO_8859_1).startsWith("\u00FE\u00ED\u00FE\u00ED");
        if (javaStore || labels.contains(PKCS12)) {
            return fault(
                    "it is a " + (javaStore ? "Java key store" : "PKCS#12 file") + ". Load it with"
                            + " TlsIdentity.fromPkcs12, or convert it to PEM with "
                            + (javaStore ? "keytool" : "openssl pkcs12 -noenc") + ".",
                    null);
        }
        String held =
                bytes.length == 0 ? "; it is empty" : labels.isEmpty() ? "" : ", only " + String.join(", ", labels);
        return fault(
                "it has no \"BEGIN " + label + "\" section" + held + ". Pass " + thing + " in PEM or DER form.", null);
    }

    IOException fault(String fault, @Nullable Throwable cause) {
        return new IOException("Cannot use " + path + ": " + fault, cause);
    }
}
