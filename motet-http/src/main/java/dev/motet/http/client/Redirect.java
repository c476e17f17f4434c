package dev.motet.http.client;

import dev.motet.http.syntax.Percent;
import io.netty.handler.codec.http.HttpHeaders;
import java.net.ProtocolException;
import java.net.URI;
import java.util.Locale;
import java.util.Set;

/** Turns a request into the one that a redirect calls for (RFC 9110, section 15.4). */
final class Redirect {
    private static final Set<Integer> STATUSES = Set.of(301, 302, 303, 307, 308);

    /** The only headers that go to another origin. Any other, such as X-Api-Key, might be a credential. */
    private static final Set<String> HARMLESS = Set.of(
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
                    || (!next.origin.equals(request.origin) && !HARMLESS.contains(lower))) {
                fields.remove(name);
            }
        }
        return next;
    }

    /** {@link URI#resolve} follows an older RFC for a bare query or fragment, and refuses spaces and raw UTF-8. */
    static URI resolve(URI base, String location) {
        int hash = location.indexOf('#');
        String reference = escape(hash < 0 ? location : location.substring(0, hash));
        String root = base.getScheme() + "://" + base.getRawAuthority();
        String path = base.getRawPath().isEmpty() ? "/" : base.getRawPath();
        if (reference.isEmpty()) {
            return base;
        }
        return reference.startsWith("?")
                ? URI.create(root + path + reference)
                : URI.create(root + path).resolve(reference);
    }

    /** Escapes the path and query, and leaves the brackets of an IPv6 host. */
    private static String escape(String reference) {
        String rest = reference.replaceFirst("^([a-zA-Z][a-zA-Z0-9+.-]*:)?//[^/?]*", "");
        return reference.substring(0, reference.length() - rest.length()) + Percent.normalize(rest);
    }
}
