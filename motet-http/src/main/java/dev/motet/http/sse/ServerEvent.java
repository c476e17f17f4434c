package dev.motet.http.sse;

import java.time.Duration;
import java.util.Objects;

/** One server-sent event. Immutable. */
public final class ServerEvent {
    private final String fields;
    private final String data;

    private ServerEvent(String fields, String data) {
        this.fields = fields;
        this.data = data;
    }

    /** An event of the default type, {@code message}. The data may be any text; each line break arrives as LF. */
    public static ServerEvent of(String data) {
        return new ServerEvent("", Objects.requireNonNull(data, "data"));
    }

    /**
     * This event, for the listeners of {@code type}.
     *
     * @throws IllegalArgumentException if it holds CR, LF or NUL
     */
    public ServerEvent type(String type) {
        return with("event", type);
    }

    /**
     * This event, with the id that a client which reconnects gives as {@link EventStream#lastEventId}.
     *
     * @throws IllegalArgumentException if it holds CR, LF or NUL
     */
    public ServerEvent id(String id) {
        return with("id", id);
    }

    /** This event, telling the client to wait for {@code delay} before it reconnects. */
    public ServerEvent retry(Duration delay) {
        return with("retry", Long.toString(Math.max(0, delay.toMillis())));
    }

    private ServerEvent with(String name, String value) {
        if (value.chars().anyMatch(c -> c == '\r' || c == '\n' || c == 0)) {
            throw new IllegalArgumentException(
                    "An event's type and id must each be one line. Put the rest in its data.");
        }
        return new ServerEvent(fields + name + ": " + value + "\n", data);
    }

    /** The event as it is sent. */
    @Override
    public String toString() {
        return fields + "data: " + data.replaceAll("\r\n?|\n", "\ndata: ") + "\n\n";
    }
}
