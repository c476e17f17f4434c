package dev.motet.http.exchange;

import java.time.Duration;

/** The limits on how much a client may send and how slow it may be. {@code Server.Builder} documents each. */
public record Limits(
        int requestLine,
        int headers,
        int headerFields,
        long body,
        int streams,
        int resets,
        Duration headerTime,
        Duration bodyTime,
        Duration idle,
        Duration write,
        int minRate) {
    /** The time over which resets are counted. */
    public static final int RESET_WINDOW_SECONDS = 10;

    /** What each field of a head takes in objects, beyond its text. */
    public static final int BYTES_PER_FIELD = 96;

    /** How long a new connection may stay silent. */
    public Duration firstRequest() {
        return headerTime.compareTo(idle) < 0 ? headerTime : idle;
    }

    /** The largest block of fields that HTTP/2 and 3 decode. They carry the request line there too. */
    public long fieldBlock() {
        return (long) requestLine + headers;
    }

    public Refusal lineTooLong() {
        return new Refusal(414, "The request line is longer than " + requestLine + " bytes.");
    }

    public Refusal headersTooLarge() {
        return new Refusal(431, "The headers come to more than " + headers + " bytes.");
    }

    public Refusal tooManyFields() {
        return new Refusal(431, "There are more than " + headerFields + " header fields.");
    }

    public Refusal bodyTooLarge() {
        return new Refusal(413, "The body is larger than " + body + " bytes.");
    }

    public Refusal headersTooSlow() {
        return new Refusal(408, "The headers took more than " + describe(headerTime) + ".");
    }

    public Refusal bodyTooSlow() {
        return new Refusal(
                408,
                "No more of the body came for " + describe(bodyTime)
                        + (minRate == 0 ? "." : ", or it came at under " + minRate + " bytes a second."));
    }

    /** The message for a stream that is reset because its client takes the response too slowly. */
    public String describeSlowReader() {
        return "The client took nothing of the response, or too little, for " + describe(write) + " (writeTimeout).";
    }

    private static String describe(Duration time) {
        return time.toMillisPart() == 0 ? time.toSeconds() + " s" : time.toMillis() + " ms";
    }
}
