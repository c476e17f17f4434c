package dev.motet.http.client.pool;

import dev.motet.http.syntax.FieldSyntax;
import dev.motet.http.syntax.HeaderValue;
import java.net.ProtocolException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A rewriter for the irregular lines of an HTTP/1 response. It turns what curl and browsers accept into what RFC 9112
 * asks for. A line that is ambiguous is refused, and quoted in the error. Text has one char for each byte.
 */
final class ResponseLines {
    private static final Pattern STATUS = Pattern.compile("(?is)[ \t]*+HTTP/(1\\.\\d)[ \t]++([1-9]\\d\\d)(?!\\d).*");
    private static final Pattern CHUNK_SIZE = Pattern.compile("(?s)[ \t]*+0*(\\p{XDigit}{1,8})[ \t\r]*+(?:;.*)?\n");

    private static final int MOST_QUOTED = 80;

    private record Field(String name, String value) {
        boolean is(String other) {
            return name.equalsIgnoreCase(other);
        }
    }

    private ResponseLines() {}

    /** {@code head} has its status line, its headers and an empty line. */
    static String head(String head) throws ProtocolException {
        int end = head.indexOf('\n');
        String status = statusLine(head.substring(0, end));
        List<Field> fields = fields(head.substring(end + 1));
        boolean chunked = isChunked(values(fields, "transfer-encoding"));
        fields.removeIf(field -> field.is("transfer-encoding") || (chunked && field.is("content-length")));
        if (chunked) { // which outranks a length (RFC 9112, 6.3)
            fields.add(new Field("transfer-encoding", "chunked"));
        } else if (fields.stream().anyMatch(field -> field.is("content-length"))) {
            long length = length(values(fields, "content-length"));
            fields.removeIf(field -> field.is("content-length"));
            fields.add(new Field("content-length", Long.toString(length)));
        }
        return status + block(fields);
    }

    static String statusLine(String line) throws ProtocolException {
        Matcher parts = STATUS.matcher(line);
        if (!parts.matches()) {
            throw refusal(
                    "status line", line, "does not begin as \"HTTP/1.1 200\" does. Check the scheme and the port");
        }
        return "HTTP/" + parts.group(1) + " " + parts.group(2) + " \r\n";
    }

    /** {@code trailers} end with an empty line. */
    static String trailers(String trailers) throws ProtocolException {
        return block(fields(trailers));
    }

    /** {@code line} ends with its LF. Extensions are ignored. */
    static int chunkSize(String line) throws ProtocolException {
        Matcher parts = CHUNK_SIZE.matcher(line);
        long size = parts.matches() ? Long.parseLong(parts.group(1), 16) : -1;
        if (size < 0 || size > Integer.MAX_VALUE) {
            throw refusal("chunk size", line, "is no hexadecimal number below 2 GiB");
        }
        return (int) size;
    }

    /** The one length that Content-Length gives, however often (RFC 9110, 8.6). */
    static long length(List<String> values) throws ProtocolException {
        List<String> items = HeaderValue.items(values);
        long length = items.isEmpty() ? -1 : number(items.getFirst());
        for (int i = 1; i < items.size(); i++) {
            length = number(items.get(i)) == length ? length : -1;
        }
        if (length < 0) {
            throw refusal("header", "Content-Length: " + String.join(", ", values), "does not give one number");
        }
        return length;
    }

    /** Leading zeros do not count against the limit on digits. */
    private static long number(String item) {
        int start = 0;
        while (start < item.length() - 1 && item.charAt(start) == '0') {
            start++;
        }
        return FieldSyntax.parseLength(item.substring(start));
    }

    /** A proxy may repeat "chunked" without applying it again, and "identity" is a relic that means nothing. */
    private static boolean isChunked(List<String> values) throws ProtocolException {
        boolean chunked = false;
        for (String item : HeaderValue.items(values)) {
            switch (item.toLowerCase(Locale.ROOT)) {
                case "chunked" -> chunked = true;
                case "identity" -> {}
                default ->
                    throw refusal("header", "Transfer-Encoding: " + item, "names a coding that was not asked for");
            }
        }
        return chunked;
    }

    /** Joins folded lines (RFC 9112, 5.2), and leaves out those that have no valid name, as browsers do. */
    private static List<Field> fields(String block) throws ProtocolException {
        List<Field> fields = new ArrayList<>();
        for (String line : block.replaceAll("\r?\n[ \t]++", " ").split("\n", -1)) {
            int colon = line.indexOf(':');
            String name = line.substring(0, Math.max(0, colon)).stripTrailing();
            if (line.indexOf('\0') >= 0) {
                throw refusal("header", name, "holds a zero byte"); // its value may be a secret
            }
            if (FieldSyntax.isToken(name)) {
                fields.add(new Field(
                        name, line.substring(colon + 1).replace('\r', ' ').trim()));
            }
        }
        return fields;
    }

    private static List<String> values(List<Field> fields, String name) {
        return fields.stream().filter(field -> field.is(name)).map(Field::value).toList();
    }

    private static String block(List<Field> fields) {
        StringBuilder text = new StringBuilder();
        fields.forEach(
                field -> text.append(field.name).append(':').append(field.value).append("\r\n"));
        return text.append("\r\n").toString();
    }

    static ProtocolException refusal(String what, String line, String fault) {
        String shown = line.length() > MOST_QUOTED ? line.substring(0, MOST_QUOTED) + "..." : line.stripTrailing();
        return new ProtocolException(
                "The response's " + what + " \"" + shown.replaceAll("[^ -~]", "?") + "\" " + fault);
    }
}
