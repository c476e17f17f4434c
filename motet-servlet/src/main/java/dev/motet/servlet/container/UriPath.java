package dev.motet.servlet.container;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.http.StatusException;
import dev.motet.http.syntax.Percent;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HexFormat;

/** The canonical form of a path (section 3.5.2 of the specification). */
final class UriPath {
    private UriPath() {}

    /**
     * Decodes a path that has one char for each byte, and takes out parameters, empty segments and dot segments.
     *
     * @throws StatusException 400, for the sequences that the specification calls suspicious
     */
    static String canonical(String sent) {
        if (!sent.startsWith("/")) {
            throw refuse("does not begin with '/'");
        }
        Deque<String> kept = new ArrayDeque<>();
        String[] segments = sent.substring(1).split("/", -1);
        for (int i = 0; i < segments.length; i++) {
            int semicolon = segments[i].indexOf(';');
            String raw = semicolon < 0 ? segments[i] : segments[i].substring(0, semicolon);
            String name = decode(raw);
            if (semicolon >= 0) {
                decode(segments[i].substring(semicolon));
            }
            boolean last = i == segments.length - 1;
            if (name.equals(".") || name.equals("..")) {
                if (!name.equals(segments[i])) {
                    throw refuse("has a dot segment that is encoded or has parameters");
                }
                if (name.equals("..") && kept.pollLast() == null) {
                    throw refuse("leads above the root");
                }
            } else if (!name.isEmpty() || last) {
                kept.add(name);
            } else if (semicolon >= 0) {
                throw refuse("has an empty segment with parameters");
            }
        }
        return "/" + String.join("/", kept);
    }

    private static String decode(String raw) {
        String text = raw;
        if (raw.chars().anyMatch(c -> c == '%' || c > 0x7f)) {
            ByteBuffer bytes = ByteBuffer.allocate(raw.length());
            int at = 0;
            while (at < raw.length()) {
                boolean escape = raw.charAt(at) == '%';
                if (escape && !Percent.isEscape(raw, at)) {
                    throw refuse("has a malformed escape");
                }
                bytes.put((byte) (escape ? HexFormat.fromHexDigits(raw, at + 1, at + 3) : raw.charAt(at)));
                at += escape ? 3 : 1;
            }
            try {
                text = UTF_8.newDecoder().decode(bytes.flip()).toString();
            } catch (CharacterCodingException e) {
                throw refuse("is not UTF-8");
            }
        }
        if (text.chars().anyMatch(c -> c == '/' || c == '\\' || c < ' ' || c == 0x7f)) {
            throw refuse("has an encoded slash, a backslash or a control character");
        }
        return text;
    }

    /** A canonical path as it would be sent. */
    static String encode(String path) {
        return Percent.encode(path, "%;?#\"<>[]^`{|}");
    }

    private static StatusException refuse(String why) {
        return new StatusException(400, "The path " + why + ".");
    }
}
