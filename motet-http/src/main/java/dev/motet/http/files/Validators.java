package dev.motet.http.files;

import dev.motet.http.Request;
import io.netty.handler.codec.DateFormatter;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.ZoneOffset;
import java.util.Date;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * The entity tag and date of one version of a file, and the evaluation of conditional requests against them (RFC 9110,
 * section 13).
 *
 * @param second when it was last changed
 */
record Validators(String tag, long second) {
    private static final Pattern TAG = Pattern.compile("(W/)?(\"[^\"]*+\")");

    /** Netty throws for anything longer. */
    private static final int MAX_DATE_LENGTH = 64;

    /** Reproducible builds date every file alike: 1970 (Nix, Jib), 1980 (zip, buildpacks) or 1985 (npm). */
    private static final long FIRST_REAL_SECOND =
            Instant.parse("1986-01-01T00:00:00Z").getEpochSecond();

    /** Whether the date tells versions apart. Bazel's and others' fixed dates are the first second of a year. */
    boolean isDated() {
        LocalDateTime time = LocalDateTime.ofEpochSecond(second, 0, ZoneOffset.UTC);
        return second >= FIRST_REAL_SECOND
                && !(time.getDayOfYear() == 1 && time.toLocalTime().equals(LocalTime.MIDNIGHT));
    }

    /** Section 13.2.2: 412 or 304 if a condition says so, else 200. */
    int evaluate(Request request) {
        List<String> match = request.headers("if-match");
        if (match.isEmpty()
                ? date(request, "if-unmodified-since")
                        .filter(since -> second > since)
                        .isPresent()
                : !lists(match, true)) {
            return 412;
        }
        List<String> noneMatch = request.headers("if-none-match");
        boolean reads = request.method().equals("GET") || request.method().equals("HEAD");
        boolean unchanged = noneMatch.isEmpty()
                ? reads
                        && date(request, "if-modified-since")
                                .filter(since -> second <= since)
                                .isPresent()
                : lists(noneMatch, false);
        return !unchanged ? 200 : reads ? 304 : 412;
    }

    /** Whether a range may be sent: the request has no {@code If-Range}, or that names this version. */
    boolean allowsRange(Request request) {
        Optional<String> condition = request.header("if-range");
        if (condition.isEmpty()) {
            return true;
        }
        return condition.get().contains("\"")
                ? !tag.startsWith("W/") && condition.get().equals(tag)
                : date(request, "if-range").equals(Optional.of(second));
    }

    private boolean lists(List<String> lines, boolean strongly) {
        String list = String.join(",", lines).strip();
        boolean weak = tag.startsWith("W/");
        return list.equals("*")
                || TAG.matcher(list)
                        .results()
                        .anyMatch(listed -> listed.group(2).equals(weak ? tag.substring(2) : tag)
                                && !(strongly && (weak || listed.group(1) != null)));
    }

    /** With no date to compare, a condition on one is ignored (sections 13.1.3 and 13.1.4). */
    private Optional<Long> date(Request request, String header) {
        return request.header(header)
                .filter(value -> value.length() <= MAX_DATE_LENGTH && isDated())
                .map(DateFormatter::parseHttpDate)
                .map(date -> date.toInstant().getEpochSecond());
    }

    String lastModified() {
        return DateFormatter.format(Date.from(Instant.ofEpochSecond(second)));
    }
}
