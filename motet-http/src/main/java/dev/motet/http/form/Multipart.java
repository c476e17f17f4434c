package dev.motet.http.form;

import dev.motet.http.Request;
import dev.motet.http.StatusException;
import dev.motet.http.bridge.Requests;
import dev.motet.http.syntax.Charsets;
import dev.motet.http.syntax.HeaderValue;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A {@code multipart/form-data} body (RFC 7578), read part by part as it arrives, in constant memory and with no
 * temporary file. {@link Form} is simpler where that does not matter. For one fiber at a time.
 *
 * {@snippet :
 * Multipart parts = Multipart.open(request);
 * for (Optional<Part> part; (part = parts.next()).isPresent(); ) {
 *     store(part.get().name(), part.get().body());
 * }
 * }
 *
 * <p>A body that is malformed or beyond a limit makes a read throw; let that pass, and the client gets 400 or 413.
 */
public final class Multipart {
    // Netty's decoder is not used: it writes to disk on the caller's thread, changes characters in file names, and can
    // add a CR to a part when a chunk ends just before a boundary.

    static final String TYPE = "multipart/form-data";

    private final SectionReader sections;
    private final FormLimits limits;

    /** The number of the current part; zero in the preamble. */
    private int number;

    private boolean inFile;
    private long partBytes;
    private long textBytes;
    private boolean ended;

    /** The charset of the whole form, once something has named it. */
    private @Nullable Charset charset;

    private Multipart(SectionReader sections, FormLimits limits) {
        this.sections = sections;
        this.limits = limits;
    }

    /** Like {@link #open(Request, FormLimits)}, with the default limits. */
    public static Multipart open(Request request) {
        return open(request, FormLimits.defaults());
    }

    /**
     * Opens the request's body, without reading any of it yet.
     *
     * @throws StatusException 415 if the body has another type, and 400 if that names no usable boundary
     */
    public static Multipart open(Request request, FormLimits limits) {
        HeaderValue type = HeaderValue.parse(request.header("content-type").orElse(""));
        if (!type.name().equals(TYPE)) {
            throw new StatusException(415, "Send the form as " + TYPE + ".");
        }
        String boundary = type.parameters().getOrDefault("boundary", "");
        if (!boundary.matches("[ -~]{1,200}")) {
            throw new StatusException(400, "Content-Type needs a boundary of 1 to 200 ASCII characters.");
        }
        Multipart parts = new Multipart(new SectionReader(request.body(), boundary, Requests.shared(request)), limits);
        Optional.ofNullable(type.parameters().get("charset"))
                .map(name -> Charset.forName(name, null))
                .ifPresent(parts::assume);
        return parts;
    }

    /** Sets the form's charset, unless one has been named before. */
    void assume(Charset named) {
        charset = charset == null ? named : charset;
    }

    Charset charset() {
        return charset == null ? StandardCharsets.UTF_8 : charset;
    }

    static StatusException refusal(Charsets.Unreadable text) {
        return new StatusException(text.status, String.valueOf(text.getMessage()), text);
    }

    /** Some clients name a charset for the fields, and still send the names of files in UTF-8. */
    private String decodeHeader(String sent) {
        byte[] bytes = sent.getBytes(StandardCharsets.ISO_8859_1);
        try {
            return Charsets.tryDecode(bytes, StandardCharsets.UTF_8).orElseGet(() -> Charsets.decode(bytes, charset()));
        } catch (Charsets.Unreadable e) {
            throw refusal(e);
        }
    }

    /** Skips what is left of the current part, and waits for the next; empty after the last. If cancelled, takes none. */
    public Optional<Part> next() throws IOException {
        if (ended) {
            return Optional.empty();
        }
        for (int skipped = sections.skip(); skipped > 0; skipped = sections.skip()) {
            count(skipped);
        }
        List<String> head = sections.nextHead(limits.partHeaderBytes);
        if (head == null) {
            ended = true;
            return Optional.empty();
        }
        Part part = new Part(head.stream().map(this::decodeHeader).toList(), new Content(++number));
        limits.admit(number, part.name());
        inFile = part.fileName().isPresent();
        partBytes = 0;
        return Optional.of(part);
    }

    private void count(int bytes) {
        partBytes += bytes;
        textBytes += inFile ? 0 : bytes;
        long limit = inFile ? limits.fileBytes : limits.fieldBytes;
        if (partBytes > limit) {
            throw FormLimits.tooLarge(inFile ? "A file" : "A field", limit);
        }
        if (textBytes > limits.textBytes) {
            throw FormLimits.tooLarge("The form's text", limits.textBytes);
        }
    }

    private final class Content extends InputStream {
        private final int part;

        Content(int part) {
            this.part = part;
        }

        @Override
        public int read() throws IOException {
            byte[] one = new byte[1];
            return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
        }

        @Override
        public int read(byte[] bytes, int offset, int length) throws IOException {
            Objects.checkFromIndexSize(offset, length, bytes.length);
            if (part != number || ended) {
                throw new IOException("This part has been passed. Read each part before asking for the next.");
            }
            int read = length == 0 ? 0 : sections.read(bytes, offset, length);
            count(Math.max(0, read));
            return read;
        }
    }
}
