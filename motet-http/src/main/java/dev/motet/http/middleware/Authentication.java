package dev.motet.http.middleware;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.http.App;
import dev.motet.http.Middleware;
import dev.motet.http.Request;
import dev.motet.http.StatusException;
import dev.motet.http.bridge.Requests;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A middleware that lets in only requests whose {@code Authorization} header passes a check of yours, and tells the app
 * who sent them. Others get 401 with a challenge. Both schemes send the secret as it is, so use them over HTTPS.
 * Immutable.
 *
 * {@snippet :
 * Authentication<Account> login = Authentication.bearer("api", token -> accounts.withToken(token));
 * App app = login.around(request -> request.respond("Hello, " + login.user(request).name()));
 * }
 *
 * @param <U> the type that represents a user
 */
public final class Authentication<U> implements Middleware {
    /**
     * A check that finds the user with a given name and password. Compare secrets with
     * {@link java.security.MessageDigest#isEqual}.
     */
    @FunctionalInterface
    public interface PasswordCheck<U> {
        /** The user with these credentials, or empty to refuse them. */
        Optional<U> check(String name, String password) throws Exception;
    }

    /** A check that finds the user with a given token. */
    @FunctionalInterface
    public interface TokenCheck<U> {
        /** The user whose token this is, or empty to refuse it. */
        Optional<U> check(String token) throws Exception;
    }

    private record Admitted<U>(U user) {}

    private static final Pattern CREDENTIALS = Pattern.compile("(\\w+) +([!-~]+)");

    private final String scheme;
    private final String challenge;
    private final String challengeAfterFailure;
    private final TokenCheck<U> check;

    private Authentication(String scheme, String realm, String always, String afterFailure, TokenCheck<U> check) {
        if (!realm.matches("[ -~&&[^\"\\\\]]*")) {
            throw new IllegalArgumentException("A realm must be printable ASCII, with no quote or backslash.");
        }
        this.scheme = scheme;
        this.challenge = scheme + " realm=\"" + realm + "\"" + always;
        this.challengeAfterFailure = challenge + afterFailure;
        this.check = Objects.requireNonNull(check, "check");
    }

    /** The Basic scheme (RFC 7617), for which a browser shows a dialogue. {@code realm} names what is guarded. */
    public static <U> Authentication<U> basic(String realm, PasswordCheck<U> check) {
        Objects.requireNonNull(check, "check");
        return new Authentication<>("Basic", realm, ", charset=\"UTF-8\"", "", encoded -> {
            String pair = decode(encoded);
            int colon = pair.indexOf(':');
            return colon < 0 ? Optional.empty() : check.check(pair.substring(0, colon), pair.substring(colon + 1));
        });
    }

    /** The Bearer scheme (RFC 6750). {@code realm} names what is guarded. */
    public static <U> Authentication<U> bearer(String realm, TokenCheck<U> check) {
        return new Authentication<>("Bearer", realm, "", ", error=\"invalid_token\"", check);
    }

    /** Empty if it is not base64. Older clients send ISO 8859-1, whatever the challenge asks for. */
    private static String decode(String base64) {
        byte[] bytes;
        try {
            bytes = Base64.getDecoder().decode(base64);
        } catch (IllegalArgumentException e) {
            return "";
        }
        String text = new String(bytes, UTF_8);
        return Arrays.equals(text.getBytes(UTF_8), bytes) ? text : new String(bytes, ISO_8859_1);
    }

    /**
     * The user who sent {@code request}.
     *
     * @throws IllegalStateException unless it has passed through this middleware
     */
    @SuppressWarnings("unchecked") // only this instance stores anything under itself
    public U user(Request request) {
        if (Requests.shared(request).attachments.get(this) instanceof Admitted<?> admitted) {
            return (U) admitted.user;
        }
        throw new IllegalStateException(
                "This request has not passed through this Authentication. Put it around the app, with use or around.");
    }

    @Override
    public App wrap(Next next) {
        return request -> {
            List<String> lines = request.headers("authorization");
            Matcher sent = CREDENTIALS.matcher(lines.size() == 1 ? lines.getFirst() : "");
            boolean tried = sent.matches() && sent.group(1).equalsIgnoreCase(scheme);
            Optional<U> user = tried ? check.check(sent.group(2)) : Optional.empty();
            if (user.isEmpty()) {
                request.setResponseHeader("www-authenticate", tried ? challengeAfterFailure : challenge);
                throw new StatusException(
                        401,
                        tried
                                ? "Those credentials are not valid."
                                : "Send credentials as 'Authorization: " + scheme + " ...'.");
            }
            Requests.shared(request).attachments.put(this, new Admitted<>(user.get()));
            next.handle(request);
        };
    }
}
