package dev.motet.http.session;

import java.io.IOException;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** A place where sessions are kept: their cookies, or a store. In each method, {@code cookie} is the cookie's name. */
interface Keeper {
    /**
     * A session as it was kept.
     *
     * @param value the cookie's value
     * @param outdated whether it should be written again even if nothing has changed
     */
    record Found(String value, Contents contents, boolean outdated) {}

    /** The most that encoded contents may take. */
    int maxBytes(String cookie);

    @Nullable
    Found find(String cookie, String value) throws IOException;

    /** Returns the value for the cookie. {@code expiry} is in milliseconds since the epoch. */
    String add(String cookie, Contents contents, long expiry) throws IOException;

    /** Like {@link #add}, but null if the session has been ended meanwhile. */
    @Nullable
    String update(String cookie, Found old, UnaryOperator<Contents> edit, long expiry) throws IOException;

    void remove(Found old) throws IOException;
}
