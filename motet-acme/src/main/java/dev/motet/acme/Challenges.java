package dev.motet.acme;

import dev.motet.fiber.ThreadPool;
import dev.motet.http.Request;
import dev.motet.http.StatusException;
import java.io.Closeable;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Pattern;

/**
 * The HTTP-01 challenges in progress (RFC 8555, 8.3). They are kept in the store, since the authority may ask any
 * server that shares it.
 */
final class Challenges implements AutoCloseable {
    static final String PATH = "/.well-known/acme-challenge/";
    private static final Pattern TOKEN = Pattern.compile("[A-Za-z0-9_-]{1,256}");
    private static final Pattern KEY = Pattern.compile("challenges/[0-9a-f]{64}");
    private static final int MAX_LOOKUPS = 64;

    private final BoundedStore store;
    private final Map<String, String> own = new ConcurrentHashMap<>();
    private final ThreadPool lookups = ThreadPool.withThreads(2);
    private final RateLimiter warnings = new RateLimiter(1, Duration.ofMinutes(1));

    Challenges(BoundedStore store) {
        this.store = store;
    }

    /**
     * Answers {@code token} until the result is closed. A store cannot be listed, so the entry {@code note} says where
     * the answer is, and whoever next holds the name's lock removes one that a killed server left.
     */
    Closeable publish(String note, String token, String answer) throws IOException {
        Optional<String> left = store.read(note).map(String::strip).filter(KEY.asMatchPredicate());
        if (left.isPresent()) {
            store.delete(left.get());
        }
        store.write(note, key(token) + "\n");
        store.write(key(token), answer);
        own.put(token, answer);
        return () -> {
            own.remove(token);
            BoundedStore.tidy(() -> {
                store.delete(key(token));
                store.delete(note);
            });
        };
    }

    /** Answers a request under {@link #PATH}. */
    void answer(Request request) throws IOException {
        String token = request.path().substring(PATH.length());
        String answer = own.get(token);
        if (answer == null && TOKEN.matcher(token).matches()) {
            answer = lookUp(token).orElse(null);
        }
        if (answer == null) {
            throw new StatusException(400, "There is no such challenge.");
        }
        request.setResponseHeader("cache-control", "no-store").respond(answer);
    }

    private Optional<String> lookUp(String token) {
        if (lookups.load() < MAX_LOOKUPS) {
            try {
                return lookups.run(() -> store.read(key(token)));
            } catch (IOException e) {
                if (warnings.take(Instant.now())) {
                    Diagnostics.LOG.log(Level.WARNING, "A challenge could not be answered. " + e.getMessage());
                }
            }
        }
        throw new StatusException(503, "Challenges cannot be looked up now.");
    }

    /** The key is a digest, since tokens are case-sensitive and file names may not be. */
    private static String key(String token) {
        return "challenges/" + StoreKeys.digest(token);
    }

    @Override
    public void close() {
        lookups.close();
    }
}
