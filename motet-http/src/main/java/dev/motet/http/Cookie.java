package dev.motet.http;

import dev.motet.http.syntax.Percent;
import io.netty.handler.codec.http.cookie.CookieHeaderNames;
import io.netty.handler.codec.http.cookie.DefaultCookie;
import io.netty.handler.codec.http.cookie.ServerCookieEncoder;
import java.time.Duration;
import java.util.function.Consumer;

/**
 * A cookie for {@link Request#setCookie}. Unless told otherwise it is for the whole site, lasts for the browser's
 * session, is hidden from scripts, is {@code SameSite=Lax}, and is {@code Secure} if the request was. Immutable.
 *
 * {@snippet :
 * request.setCookie(Cookie.of("session", token).maxAge(Duration.ofDays(30)));
 * }
 */
public final class Cookie {
    /** The rule for whether a browser sends the cookie with requests that another site starts. */
    public enum SameSite {
        /** Never. */
        STRICT,
        /** Only when the user follows a link. */
        LAX,
        /** Always. Browsers take such a cookie only if it is {@code Secure}, so it is made so. */
        NONE
    }

    /** Browsers silently drop a larger cookie. */
    private static final int MAX_BYTES = 4096;

    private final DefaultCookie cookie;

    private Cookie(DefaultCookie cookie) {
        this.cookie = cookie;
    }

    /**
     * A cookie whose value may be any text. It is percent-encoded where need be, which {@link Request#cookie} undoes.
     *
     * @throws IllegalArgumentException if the name is not an HTTP token, or the name and encoded value exceed 4,096
     *     bytes
     */
    public static Cookie of(String name, String value) {
        if (!name.matches("[0-9A-Za-z!#$%&'*+.^_`|~-]+")) {
            throw new IllegalArgumentException(
                    "A cookie's name must be a token: letters, digits and marks such as '-'.");
        }
        DefaultCookie cookie = new DefaultCookie(name, Percent.encode(value, "\",;\\%"));
        if (name.length() + cookie.value().length() > MAX_BYTES) {
            throw new IllegalArgumentException("Cookie " + name + " is over " + MAX_BYTES
                    + " bytes, so browsers would drop it. Keep the data on the server, and its key in the cookie.");
        }
        cookie.setPath("/");
        cookie.setHttpOnly(true);
        cookie.setSameSite(CookieHeaderNames.SameSite.Lax);
        return new Cookie(cookie);
    }

    /** A cookie that deletes the one of that name. Give it the same path and domain. */
    public static Cookie expired(String name) {
        return of(name, "").maxAge(Duration.ZERO);
    }

    /** This cookie, kept for {@code age}. */
    public Cookie maxAge(Duration age) {
        return with(copy -> copy.setMaxAge(Math.clamp(age.toSeconds(), 0, Integer.MAX_VALUE)));
    }

    /**
     * This cookie, sent only at and below {@code path}.
     *
     * @throws IllegalArgumentException if it holds ';' or a control character
     */
    public Cookie path(String path) {
        return with(copy -> copy.setPath(path));
    }

    /**
     * This cookie, sent to {@code domain} and its subdomains and not only to the host that set it.
     *
     * @throws IllegalArgumentException if it holds ';' or a control character
     */
    public Cookie domain(String domain) {
        return with(copy -> copy.setDomain(domain));
    }

    /** This cookie, sent only over HTTPS, even if the request that sets it does not seem to be. */
    public Cookie secure() {
        return with(copy -> copy.setSecure(true));
    }

    /** This cookie, without {@code HttpOnly}. */
    public Cookie visibleToScripts() {
        return with(copy -> copy.setHttpOnly(false));
    }

    /** This cookie, with another rule for requests from other sites. */
    public Cookie sameSite(SameSite rule) {
        return with(copy -> copy.setSameSite(
                switch (rule) {
                    case STRICT -> CookieHeaderNames.SameSite.Strict;
                    case LAX -> CookieHeaderNames.SameSite.Lax;
                    case NONE -> CookieHeaderNames.SameSite.None;
                }));
    }

    private Cookie with(Consumer<DefaultCookie> change) {
        DefaultCookie copy = new DefaultCookie(cookie.name(), cookie.value());
        copy.setPath(cookie.path());
        copy.setDomain(cookie.domain());
        copy.setMaxAge(cookie.maxAge());
        copy.setSecure(cookie.isSecure());
        copy.setHttpOnly(cookie.isHttpOnly());
        copy.setSameSite(cookie.sameSite());
        change.accept(copy);
        return new Cookie(copy);
    }

    /** The value of {@code Set-Cookie}. */
    String encode(boolean overHttps) {
        boolean secure = overHttps || cookie.sameSite() == CookieHeaderNames.SameSite.None;
        return ServerCookieEncoder.STRICT.encode(secure ? secure().cookie : cookie);
    }

    /** The name alone, since the value is often a secret. */
    @Override
    public String toString() {
        return "Cookie " + cookie.name();
    }
}
