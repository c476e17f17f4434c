package dev.motet.http.middleware;

import dev.motet.http.App;
import dev.motet.http.Middleware;
import dev.motet.http.Request;
import dev.motet.http.ResponseHead;
import dev.motet.http.bridge.Requests;
import dev.motet.http.response.Representation;
import dev.motet.http.syntax.HeaderValue;
import dev.motet.http.syntax.Preferences;
import dev.motet.io.internal.budget.Account;
import dev.motet.io.internal.budget.Resource;
import java.io.FilterOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Predicate;

/**
 * A middleware that compresses responses with gzip or deflate, with Zstandard if zstd-jni is on the class path, and
 * with Brotli if Brotli4j is. Of those that the client rates highest, it prefers Zstandard and then Brotli. A stream is
 * compressed as it goes, and {@code flush()} still sends all that was written. Immutable.
 *
 * <p>It does not compress partial responses, those with a {@code Content-Encoding} or with {@code Cache-Control:
 * no-transform}, and streams with no {@code Content-Type}. The length of a compressed page can give away a secret that
 * stands beside text from another site (BREACH), so mark such pages {@code no-transform}.
 */
public final class Compression implements Middleware {
    private static final Set<String> OTHER_TYPES = Set.of(
            "application/json",
            "application/x-ndjson",
            "application/javascript",
            "application/xml",
            "application/yaml",
            "application/toml",
            "application/wasm",
            "font/ttf",
            "font/otf",
            "image/bmp",
            "image/x-icon");

    private final List<Coding> codings;
    private final long minBytes;
    private final Predicate<String> types;

    private Compression(List<Coding> codings, long minBytes, Predicate<String> types) {
        this.codings = codings;
        this.minBytes = minBytes;
        this.types = types;
    }

    /** Compresses text, JSON, XML and the like, from 1 KiB. Event streams are left alone: each would hold a deflater. */
    public static Compression defaults() {
        return new Compression(Coding.available(), 1024, Compression::shrinks);
    }

    private static boolean shrinks(String type) {
        return (type.startsWith("text/") && !type.equals("text/event-stream"))
                || type.endsWith("+json")
                || type.endsWith("+xml")
                || OTHER_TYPES.contains(type);
    }

    /**
     * A copy that compresses bodies of at least {@code bytes}. A stream of unknown length always counts as large
     * enough.
     */
    public Compression minBytes(long bytes) {
        return new Compression(codings, bytes, types);
    }

    /**
     * A copy that compresses the media types that pass {@code test}, which gets each in lower case and without
     * parameters.
     */
    public Compression types(Predicate<String> test) {
        return new Compression(codings, minBytes, Objects.requireNonNull(test, "test"));
    }

    @Override
    public App wrap(Next next) {
        return request -> {
            // Where two are nested, the inner one alone decides.
            Map<Object, Object> attachments = Requests.shared(request).attachments;
            Object outer = attachments.put(Compression.class, this);
            try {
                next.handle(request, response -> {
                    if (equals(attachments.get(Compression.class))) {
                        compress(request, response);
                    }
                });
            } finally {
                attachments.compute(Compression.class, (_, _) -> outer);
            }
        };
    }

    private void compress(Request request, ResponseHead response) {
        Account account = Requests.exchange(request).account();
        int status = response.status();
        if (status == 304 || status == 206 || status == 416) {
            describeAsWhole(request, response, account);
        } else if (status != 101 && status != 204 && covers(response, shownBy(response, response.length()))) {
            response.varyBy("Accept-Encoding");
            if (account.isRoomy() && fits(response.length().orElse(0), account)) {
                choose(request, account).ifPresent(coding -> encode(response, coding, account));
            }
        }
    }

    /**
     * A 304, 206 or 416 carries the {@code Vary} of the 200 that it stands for, and a 304 its tag too (RFC 9110, 15.3.7
     * and 15.4.5).
     */
    private void describeAsWhole(Request request, ResponseHead response, Account account) {
        boolean unchanged = response.status() == 304;
        if (Requests.shared(request).attachments.get(Representation.class) instanceof Representation whole) {
            if (covers(response, whole)) {
                response.varyBy("Accept-Encoding");
                if (unchanged
                        && fits(whole.length(), account)
                        && choose(request, account).isPresent()) {
                    weakenTag(response);
                }
            }
        } else if (unchanged) { // the app does not show what it stands for, but the client shows which tag it was given
            response.varyBy("Accept-Encoding");
            String weak = "W/" + response.header("etag").orElse("W/");
            if (request.headers("if-none-match").stream().anyMatch(tags -> tags.contains(weak))) {
                weakenTag(response);
            }
        } else if (covers(response, shownBy(response, OptionalLong.empty()))) {
            response.varyBy("Accept-Encoding");
        }
    }

    private static Representation shownBy(ResponseHead response, OptionalLong length) {
        return new Representation(response.header("content-type").orElse(null), length.orElse(Long.MAX_VALUE), false);
    }

    private static boolean fits(long length, Account account) {
        return length / 2 <= account.most(Resource.MEMORY) / 4;
    }

    private boolean covers(ResponseHead response, Representation body) {
        String type = body.type();
        return body.length() >= Math.max(1, minBytes)
                && !body.encoded()
                && response.header("content-encoding").isEmpty()
                && HeaderValue.items(response.headers("cache-control")).stream()
                        .noneMatch("no-transform"::equalsIgnoreCase)
                && type != null
                && types.test(HeaderValue.parse(type).name());
    }

    /** Makes the entity tag weak, since a strong one promises the same bytes. */
    private static void weakenTag(ResponseHead response) {
        response.header("etag")
                .filter(tag -> !tag.startsWith("W/"))
                .ifPresent(tag -> response.setHeader("etag", "W/" + tag));
    }

    private Optional<Coding> choose(Request request, Account account) {
        List<String> offers = codings.stream()
                .filter(coding -> coding.memory() <= Math.max(Coding.GZIP.memory(), account.most(Resource.MEMORY) / 8))
                .map(Coding::name)
                .toList();
        return Preferences.smallest(request.headers("accept-encoding"), offers)
                // gzip is no smaller than deflate, so between those two the client's order counts.
                .flatMap(best -> best.equals("gzip") ? request.preferredEncoding("gzip", "deflate") : Optional.of(best))
                .flatMap(name -> codings.stream()
                        .filter(coding -> coding.name().equals(name))
                        .findFirst());
    }

    private static void encode(ResponseHead response, Coding coding, Account account) {
        response.setHeader("content-encoding", coding.name()).removeHeader("accept-ranges");
        weakenTag(response);
        response.wrapBody(out -> {
            OutputStream compressor = coding.compressor().wrap(out);
            account.charge(Resource.MEMORY, coding.memory());
            return new FilterOutputStream(compressor) {
                @Override
                public void write(byte[] bytes, int offset, int length) throws IOException {
                    compressor.write(bytes, offset, length);
                }

                @Override
                public void close() throws IOException {
                    account.charge(Resource.MEMORY, -coding.memory());
                    compressor.close();
                }
            };
        });
    }
}
