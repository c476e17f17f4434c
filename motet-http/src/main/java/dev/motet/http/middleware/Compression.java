package dev.motet.http.middleware;

import dev.motet.http.App;
import dev.motet.http.Middleware;
import dev.motet.http.bridge.Requests;
import dev.motet.http.response.CompressionPolicy;
import dev.motet.http.response.Response;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;

/**
 * Compresses responses with gzip or deflate, whichever the client rates higher. A stream is compressed as it goes, and
 * {@code flush()} still sends all that was written. Immutable.
 *
 * <p>Left alone are partial responses, those with a {@code Content-Encoding} or with {@code Cache-Control:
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

    private final CompressionPolicy policy;

    private Compression(CompressionPolicy policy) {
        this.policy = policy;
    }

    /** Compresses text, JSON, XML and the like, from 1 KiB. Event streams are left alone: each would hold a deflater. */
    public static Compression defaults() {
        return new Compression(new CompressionPolicy(1024, Compression::shrinks));
    }

    private static boolean shrinks(String type) {
        return (type.startsWith("text/") && !type.equals("text/event-stream"))
                || type.endsWith("+json")
                || type.endsWith("+xml")
                || OTHER_TYPES.contains(type);
    }

    /** This, for bodies of at least {@code bytes}. A stream of unknown length always counts as large enough. */
    public Compression minBytes(long bytes) {
        return new Compression(new CompressionPolicy(bytes, policy.types()));
    }

    /** This, for the media types that pass {@code test}, which gets each in lower case and without parameters. */
    public Compression types(Predicate<String> test) {
        return new Compression(new CompressionPolicy(policy.minBytes(), Objects.requireNonNull(test, "test")));
    }

    @Override
    public App wrap(Next next) {
        return request -> {
            Response response = Requests.response(request);
            CompressionPolicy outer = response.compress(policy);
            try {
                next.handle(request);
            } finally {
                response.compress(outer);
            }
        };
    }
}
