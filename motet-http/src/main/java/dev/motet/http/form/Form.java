package dev.motet.http.form;

import dev.motet.http.Parameters;
import dev.motet.http.Request;
import dev.motet.http.StatusException;
import dev.motet.http.bridge.Requests;
import dev.motet.http.request.Gathering;
import dev.motet.http.request.SharedRequestState;
import dev.motet.http.syntax.Charsets;
import dev.motet.http.syntax.HeaderValue;
import dev.motet.http.syntax.Queries;
import dev.motet.io.internal.budget.Resource;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A submitted form, URL-encoded or multipart, read whole. Its fields are safe from any thread.
 *
 * <p>Text is in the charset that a {@code Content-Type} names, else in that of a field {@code _charset_}, else in UTF-8.
 *
 * {@snippet :
 * Form form = Form.read(request);
 * String title = form.fields().require("title");
 * form.upload("photo").orElseThrow(() -> new StatusException(400, "Choose a photo.")).saveAs(path);
 * }
 */
public final class Form {
    private static final String URL_ENCODED = "application/x-www-form-urlencoded";

    /** A browser fills in a hidden field of this name with the charset that it uses (RFC 7578, section 4.6). */
    private static final String CHARSET_FIELD = "_charset_";

    private static final Pattern CHARSET_PAIR = Pattern.compile("(?:^|&)" + CHARSET_FIELD + "=([\\w.-]++)");

    /** A text field of a multipart form, which cannot be decoded until it is known whether a later one names the charset. */
    @SuppressWarnings("ArrayRecordComponent") // never compared
    private record Text(String name, Optional<Charset> charset, byte[] bytes) {}

    /** How much of one upload, and of all a form's uploads, stays in memory. */
    private static final int MAX_MEMORY_BYTES_PER_UPLOAD = 64 * 1024;

    private static final int MAX_UPLOAD_MEMORY_BYTES = 1024 * 1024;

    /** About how much memory the objects and the name of one part take. */
    private static final int BYTES_PER_PART = 512;

    private final Parameters fields;
    private final List<Upload> uploads;

    private Form(Map<String, List<String>> fields, List<Upload> uploads) {
        this.fields = Parameters.of(fields);
        this.uploads = List.copyOf(uploads);
    }

    /** Like {@link #read(Request, FormLimits)}, with the default limits. */
    public static Form read(Request request) throws IOException {
        return read(request, FormLimits.defaults());
    }

    /**
     * Reads the request's body to its end. A later call gives the same form, so middleware may read it too. If this is
     * cancelled or fails, the form is lost; let the exception pass, and the client gets the fitting status.
     *
     * @throws StatusException 415 if the body is no form or its charset is unknown, 400 if it is malformed or not valid in
     *     its charset, and 413 if it is beyond a limit
     * @throws IllegalStateException if some of the body has been read by other means
     */
    public static Form read(Request request, FormLimits limits) throws IOException {
        SharedRequestState shared = Requests.shared(request);
        if (shared.form instanceof Form earlier) {
            return earlier;
        }
        // A stream that middleware has wrapped around the body may have read ahead.
        if (shared.bytesRead() > 0 && Requests.view(request).body() == null) {
            throw new IllegalStateException("Some of the body has been read already. Read it as a form or as bytes.");
        }
        String type = request.header("content-type").orElse("");
        Form form;
        try {
            form = switch (HeaderValue.parse(type).name()) {
                case URL_ENCODED -> readPairs(request, Charsets.nameIn(type).map(Charsets::named), limits);
                case Multipart.TYPE -> readParts(request, limits, shared);
                default ->
                    throw new StatusException(415, "Send the form as " + URL_ENCODED + " or " + Multipart.TYPE + ".");
            };
        } catch (Charsets.Unreadable e) {
            throw Multipart.refusal(e);
        }
        shared.form = form;
        return form;
    }

    private static Form readPairs(Request request, Optional<Charset> declared, FormLimits limits) throws IOException {
        String text = new String(request.readBytes(limits.textBytes), StandardCharsets.ISO_8859_1);
        Requests.shared(request).reserve(Resource.MEMORY, text.length()); // for the fields that are made of it
        Map<String, List<String>> fields = new LinkedHashMap<>();
        int[] count = {0};
        Matcher field = CHARSET_PAIR.matcher(text);
        Charset charset =
                declared.orElseGet(() -> field.find() ? Charsets.named(field.group(1)) : StandardCharsets.UTF_8);
        try {
            Queries.parse(text, charset, (name, value) -> {
                limits.admit(++count[0], name);
                if (value.getBytes(StandardCharsets.UTF_8).length > limits.fieldBytes) {
                    throw FormLimits.tooLarge("A field", limits.fieldBytes);
                }
                fields.computeIfAbsent(name, _ -> new ArrayList<>()).add(value);
            });
        } catch (Charsets.Unreadable e) {
            throw e;
        } catch (IllegalArgumentException e) {
            throw new StatusException(400, "The form has a malformed escape. Write a percent sign as %25.", e);
        }
        return new Form(fields, List.of());
    }

    private static Form readParts(Request request, FormLimits limits, SharedRequestState shared) throws IOException {
        Multipart parts = Multipart.open(request, limits);
        List<Text> texts = new ArrayList<>();
        List<Upload> uploads = new ArrayList<>();
        int room = MAX_UPLOAD_MEMORY_BYTES;
        for (Optional<Part> next = parts.next(); next.isPresent(); next = parts.next()) {
            Part part = next.get();
            shared.reserve(
                    Resource.MEMORY,
                    BYTES_PER_PART
                            + part.fileName().map(String::length).orElse(0)
                            + part.header("content-type").map(String::length).orElse(0));
            if (part.fileName().isEmpty()) {
                byte[] bytes = Gathering.read(part.body(), Integer.MAX_VALUE, false, shared);
                texts.add(new Text(
                        part.name(),
                        part.header("content-type").flatMap(Charsets::nameIn).map(Charsets::named),
                        bytes));
                if (part.name().equals(CHARSET_FIELD) && bytes.length > 0) {
                    parts.assume(Charsets.named(new String(bytes, StandardCharsets.ISO_8859_1)));
                }
                continue;
            }
            Upload upload = new Upload(part);
            room -= upload.receive(part.body(), Math.min(room, MAX_MEMORY_BYTES_PER_UPLOAD), limits.directory, shared);
            if (upload.size() > 0 || !upload.fileName().isEmpty()) {
                uploads.add(upload);
            }
        }
        request.body().transferTo(OutputStream.nullOutputStream());
        Map<String, List<String>> fields = new LinkedHashMap<>();
        for (Text text : texts) {
            fields.computeIfAbsent(text.name, _ -> new ArrayList<>())
                    .add(Charsets.decode(text.bytes, text.charset.orElse(parts.charset())));
        }
        return new Form(fields, uploads);
    }

    /** The text fields. */
    public Parameters fields() {
        return fields;
    }

    /** The last file sent for the field {@code name}; empty too if its input was left empty. */
    public Optional<Upload> upload(String name) {
        return uploads.reversed().stream()
                .filter(upload -> upload.name().equals(name))
                .findFirst();
    }

    /** All the files, in order. */
    public List<Upload> uploads() {
        return uploads;
    }
}
