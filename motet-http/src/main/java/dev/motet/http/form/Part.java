package dev.motet.http.form;

import dev.motet.http.StatusException;
import dev.motet.http.syntax.Charsets;
import dev.motet.http.syntax.HeaderValue;
import dev.motet.http.syntax.Percent;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** One field or file of a {@link Multipart} body, as it arrives. For one fiber at a time. */
public final class Part {
    private final Map<String, List<String>> headers;
    private final String name;
    private final @Nullable String fileName;
    private final InputStream body;

    Part(List<String> headerLines, InputStream body) {
        this.body = body;
        this.headers = HeaderValue.byName(headerLines.stream().map(Part::field).toList());
        HeaderValue disposition =
                HeaderValue.parseInForm(header("content-disposition").orElse(""));
        String sentName = disposition.parameters().get("name");
        if (!disposition.name().equals("form-data") || sentName == null) {
            throw new StatusException(400, "A part has no name. Give it 'Content-Disposition: form-data; name=...'.");
        }
        this.name = sentName.replace("%22", "\"").replace("%0D", "\r").replace("%0A", "\n");
        this.fileName = fileName(disposition.parameters());
    }

    private static Map.Entry<String, String> field(String line) {
        int colon = line.indexOf(':');
        if (colon <= 0) {
            throw new StatusException(400, "A header of a part is malformed. Write each as 'Name: value'.");
        }
        return Map.entry(line.substring(0, colon), line.substring(colon + 1).strip());
    }

    private static @Nullable String fileName(Map<String, String> parameters) {
        String extended = parameters.get("filename*");
        String sent = extended == null
                ? parameters.get("filename")
                : decodeExtended(extended)
                        .or(() -> Optional.ofNullable(parameters.get("filename")))
                        .orElseThrow(() -> new StatusException(
                                400, "A filename* is malformed. Write UTF-8'' and then the name, percent-encoded."));
        if (sent == null) {
            return null;
        }
        String last = sent.substring(Math.max(sent.lastIndexOf('/'), sent.lastIndexOf('\\')) + 1)
                .replace("%22", "\"")
                .replaceAll("\\p{Cc}", "_");
        return last.equals(".") || last.equals("..") ? "_" : last;
    }

    /** RFC 8187: a charset, a language and the percent-encoded text. */
    private static Optional<String> decodeExtended(String value) {
        String[] parts = value.split("'", 3);
        return parts.length < 3 || !value.matches("\\p{ASCII}*")
                ? Optional.empty()
                : Optional.ofNullable(Charset.forName(parts[0], null))
                        .flatMap(charset -> Charsets.tryDecode(Percent.bytes(parts[2]), charset));
    }

    /** The name of the form's field. */
    public String name() {
        return name;
    }

    /**
     * The name that the client gives the file, without any directories or control characters; absent for a text field.
     * It is the empty string when a browser sends a file input that was left empty.
     */
    public Optional<String> fileName() {
        return Optional.ofNullable(fileName);
    }

    /** The first value of one of this part's headers, such as {@code Content-Type}. The name may be in any case. */
    public Optional<String> header(String headerName) {
        return headers.getOrDefault(headerName.toLowerCase(Locale.ROOT), List.of()).stream()
                .findFirst();
    }

    /** All of this part's headers, in order, by name in lower case. */
    public Map<String, List<String>> headers() {
        return headers;
    }

    /**
     * The content, which ends where the part does, and is valid until the next part is asked for. Each read may wait,
     * and can be cancelled.
     */
    public InputStream body() {
        return body;
    }
}
