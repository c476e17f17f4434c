package dev.motet.http.websocket.frames;

import dev.motet.http.syntax.HeaderValue;
import dev.motet.http.websocket.frames.Terms.Compression;
import java.net.ProtocolException;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.security.SecureRandom;
import java.util.Base64;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The headers of the opening handshake. This end compresses each message by itself, so an idle socket keeps no deflater,
 * and inflates with the largest window, which suits whatever the peer does (RFC 7692, section 7).
 */
public final class Negotiation {
    public static final String KEY = "sec-websocket-key";
    public static final String ACCEPT = "sec-websocket-accept";
    public static final String VERSION = "sec-websocket-version";
    public static final String PROTOCOL = "sec-websocket-protocol";
    public static final String EXTENSIONS = "sec-websocket-extensions";
    public static final String OFFER = "permessage-deflate; client_no_context_takeover";

    /** For keys and masks, which a script that chooses the payload must not be able to predict. */
    static final SecureRandom RANDOM = new SecureRandom();

    private static final Pattern PARAMETER =
            Pattern.compile("(?:server|client)_no_context_takeover|client_max_window_bits"
                    + "|(server|client)_max_window_bits\\s*=\\s*(\"?)([89]|1[0-5])\\2");

    /** A server's reply to an offer of compression. */
    public record Answer(String header, Compression compression) {}

    /** One valid offer of, or reply about, permessage-deflate. {@code serverWindow} is 0 if it names none. */
    private record Deflate(int serverWindow, boolean namesClientWindow) {}

    private Negotiation() {}

    public static String newKey() {
        byte[] key = new byte[16];
        RANDOM.nextBytes(key);
        return Base64.getEncoder().encodeToString(key);
    }

    /**
     * The value of {@code Sec-WebSocket-Accept} for {@code key}, which shows that the server understood the handshake.
     */
    public static String proof(String key) {
        try {
            byte[] text = (key + "258EAFA5-E914-47DA-95CA-C5AB0DC85B11").getBytes(StandardCharsets.US_ASCII);
            return Base64.getEncoder()
                    .encodeToString(MessageDigest.getInstance("SHA-1").digest(text));
        } catch (NoSuchAlgorithmException e) {
            throw new AssertionError("Every JDK has SHA-1", e);
        }
    }

    /** Takes the first valid offer. */
    public static Optional<Answer> answer(List<String> offers) {
        return HeaderValue.items(offers).stream()
                .flatMap(offer -> parse(offer).stream())
                .findFirst()
                .map(offer -> new Answer(
                        "permessage-deflate; server_no_context_takeover"
                                + (offer.serverWindow == 0 ? "" : "; server_max_window_bits=" + offer.serverWindow),
                        offer.serverWindow == 0 || offer.serverWindow == 15
                                ? Compression.BOTH_WAYS
                                : Compression.RECEIVED_ONLY));
    }

    /** What a server's reply to {@link #OFFER}, or to no offer, comes to. */
    public static Compression agreed(boolean offered, List<String> reply) throws ProtocolException {
        List<String> extensions = HeaderValue.items(reply);
        if (extensions.isEmpty()) {
            return Compression.NONE;
        }
        if (!offered
                || extensions.size() > 1
                || parse(extensions.getFirst()).map(Deflate::namesClientWindow).orElse(true)) {
            throw new ProtocolException("The server chose a WebSocket extension or parameter that was not offered.");
        }
        return Compression.BOTH_WAYS;
    }

    /** Not Netty's parser, which hides the repeated and malformed parameters that must make an offer void. */
    private static Optional<Deflate> parse(String extension) {
        String[] parts = extension.split(";", -1);
        if (!parts[0].strip().equals("permessage-deflate")) {
            return Optional.empty();
        }
        Set<String> names = new HashSet<>();
        int serverWindow = 0;
        for (int i = 1; i < parts.length; i++) {
            Matcher parameter = PARAMETER.matcher(parts[i].strip());
            if (!parameter.matches() || !names.add(parts[i].split("=", -1)[0].strip())) {
                return Optional.empty();
            }
            if ("server".equals(parameter.group(1))) {
                serverWindow = Integer.parseInt(parameter.group(3));
            }
        }
        return Optional.of(new Deflate(serverWindow, names.contains("client_max_window_bits")));
    }
}
