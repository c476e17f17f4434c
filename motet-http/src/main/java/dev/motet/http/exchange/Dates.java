package dev.motet.http.exchange;

import dev.motet.kernel.Simulator;
import io.netty.handler.codec.DateFormatter;
import io.netty.util.AsciiString;
import java.time.Instant;
import java.util.Date;

/** The value of the {@code Date} field, formatted once a second. */
public final class Dates {
    private record Stamp(long second, AsciiString text) {}

    private static volatile Stamp latest = new Stamp(-1, AsciiString.EMPTY_STRING);

    private Dates() {}

    public static AsciiString now() {
        long second = Simulator.currentTimeMillis() / 1000;
        Stamp stamp = latest;
        if (stamp.second != second) {
            stamp = new Stamp(second, new AsciiString(DateFormatter.format(Date.from(Instant.ofEpochSecond(second)))));
            latest = stamp;
        }
        return stamp.text;
    }
}
