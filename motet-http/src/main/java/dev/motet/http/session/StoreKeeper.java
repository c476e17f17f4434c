package dev.motet.http.session;

import dev.motet.fiber.Block;
import dev.motet.http.StatusException;
import dev.motet.http.request.Secrets;
import dev.motet.io.internal.dns.Found;
import java.io.IOException;
import java.time.Instant;
import java.util.Base64;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A keeper that holds each session in a {@link SessionStore}. The key is the SHA-256 of the cookie's token, so that
 * someone who reads the store cannot use it to log in.
 */
final class StoreKeeper implements Keeper {
    private static final int MAX_BYTES = 16 * 1024;
    private static final int MAX_CONFLICTS = 100;
    private static final Base64.Encoder TEXT = Base64.getUrlEncoder().withoutPadding();
    private static final Pattern TOKEN = Pattern.compile("[\\w-]{43}");

    private final SessionStore store;

    StoreKeeper(SessionStore store) {
        this.store = store;
    }

    private static String id(String token) {
        return TEXT.encodeToString(Secrets.digest(new byte[0], token));
    }

    private static <T> T ask(Block<T, Exception> call) throws IOException {
        try {
            return call.run();
        } catch (Exception e) {
            throw new IOException("The store of sessions failed: " + e, e);
        }
    }

    @Override
    public int maxBytes(String cookie) {
        return MAX_BYTES;
    }

    @Override
    public @Nullable Found find(String cookie, String value) throws IOException {
        if (!TOKEN.matcher(value).matches()) {
            return null;
        }
        return ask(() -> store.find(id(value)))
                .map(Contents::decode)
                .map(contents -> new Found(value, contents, false))
                .orElse(null);
    }

    @Override
    public String add(String cookie, Contents contents, long expiry) throws IOException {
        String token = TEXT.encodeToString(Secrets.random(32));
        return ask(() -> {
            store.add(id(token), contents.encode(), Instant.ofEpochMilli(expiry));
            return token;
        });
    }

    /** Where another request has changed the session meanwhile, the edit is made again on top of that. */
    @Override
    public @Nullable String update(String cookie, Found old, UnaryOperator<Contents> edit, long expiry)
            throws IOException {
        Found current = old;
        for (int conflicts = 0; current != null; current = find(cookie, old.value())) {
            Contents before = current.contents();
            byte[] after = edit.apply(before).encode();
            if (after.length > MAX_BYTES || conflicts++ == MAX_CONFLICTS) {
                throw new StatusException(409, "Other requests have changed the session meanwhile. Try again.");
            }
            if (ask(() -> store.replace(id(old.value()), before.encode(), after, Instant.ofEpochMilli(expiry)))) {
                return old.value();
            }
        }
        return null;
    }

    @Override
    public void remove(Found old) throws IOException {
        var _ = ask(() -> {
            store.remove(id(old.value()));
            return true;
        });
    }
}
