package dev.motet.http.client;

import dev.motet.http.syntax.Percent;
import io.netty.handler.codec.http.HttpHeaders;
import java.net.ProtocolException;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The rules that turn a request into the one that a redirect calls for (RFC 9110, section 15.4). */
final class Redirect {
    private static final Set<Integer> STATUSES = Set.of(301, 302, 303, 307, 308);

    /** Matches any text, up to its fragment. */
    private static final Pattern REFERENCE = Pattern.compile(
            "(?:(?<scheme>[a-zA-Z][a-zA-Z0-9+.-]*):)?(?://(?<authority>[^/?#]*))?(?<path>[^?#]*)(?<query>\\?[^#]*)?");

    /** The only headers that go to another origin. Any other, such as X-Api-Key, might be a credential. */
    private static final Set<String> CROSS_ORIGIN_HEADERS = Set.of(
            "accept",
            "accept-encoding",
            "accept-language",
            "cache-control",
            "content-encoding",
            "content-language",
            "content-type",
            "if-range",
            "range",
            "user-agent");

    private Redirect() {}

    static boolean isAskedBy(ClientResponse response) {
        return STATUSES.contains(response.status())
                && response.header("location").isPresent();
    }

    static ClientRequest follow(ClientRequest request, ClientResponse response) throws ProtocolException {
        int status = response.status();
        boolean toGet = status == 303
                ? !request.method().equals("HEAD")
                : status <= 302 && request.method().equals("POST");
        HttpHeaders fields = request.fields.copy();
        ClientRequest next;
        try {
            URI uri = resolve(request.uri(), response.header("location").orElseThrow());
            next = toGet
                    ? new ClientRequest("GET", uri, fields, ClientRequest.NO_BODY)
                    : new ClientRequest(request.method(), uri, fields, request.body);
        } catch (IllegalArgumentException e) {
            throw (ProtocolException)
                    new ProtocolException(request + " was redirected to an address that cannot be used.").initCause(e);
        }
        if (request.origin.secure() && !next.origin.secure()) {
            throw new ProtocolException(request + " was redirected to " + next.origin
                    + ", which is not encrypted. To follow that, set maxRedirects to 0 and send the request yourself.");
        }
        for (String name : request.fields.names()) {
            String lower = name.toLowerCase(Locale.ROOT);
            if ((toGet && lower.startsWith("content-"))
                    || (!next.origin.equals(request.origin) && !CROSS_ORIGIN_HEADERS.contains(lower))) {
                fields.remove(name);
            }
        }
        return next;
    }

    /**
     * RFC 3986, section 5.2. {@link URI#resolve} follows an older one: it merges slashes, keeps some dot segments and
     * mistakes a bare query. It also refuses spaces and raw UTF-8.
     */
    static URI resolve(URI base, String location) {
        Matcher parts = REFERENCE.matcher(location);
        if (!parts.lookingAt() || parts.end() == 0) {
            return base;
        }
        String scheme = Objects.requireNonNullElse(parts.group("scheme"), base.getScheme());
        String authority = parts.group("authority");
        String path = Percent.normalize(parts.group("path"));
        String query = Percent.normalize(Objects.requireNonNullElse(parts.group("query"), ""));
        if (authority != null) {
            return URI.create(scheme + "://" + Percent.encodeSent(authority) + withoutDotSegments(path) + query);
        }
        if (parts.group("scheme") != null) {
            throw new IllegalArgumentException("The location has a scheme but no host.");
        }
        String from = base.getRawPath().isEmpty() ? "/" : base.getRawPath();
        String directory = path.startsWith("/") ? "" : from.substring(0, from.lastIndexOf('/') + 1);
        String to = path.isEmpty() ? from : withoutDotSegments(directory + path);
        return URI.create(scheme + "://" + base.getRawAuthority() + to + query);
    }

    /** {@code path} is empty or begins with a slash. */
    private static String withoutDotSegments(String path) {
        List<String> kept = new ArrayList<>();
        for (String segment : path.split("/", -1)) {
            if (segment.equals("..") && kept.size() > 1) {
                kept.removeLast();
            } else if (!segment.equals(".") && !segment.equals("..")) {
                kept.add(segment);
            }
        }
        return String.join("/", kept) + (path.endsWith("/.") || path.endsWith("/..") ? "/" : "");
    }
}
