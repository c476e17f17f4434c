package dev.motet.http.exchange;

import dev.motet.kernel.CarrierScheduler;
import dev.motet.kernel.Scheduler;
import dev.motet.kernel.Simulator;
import dev.motet.kernel.Timer;
import io.netty.handler.codec.DateFormatter;
import io.netty.util.AsciiString;
import java.time.Instant;
import java.util.Date;
import java.util.concurrent.TimeUnit;

/** The value of the {@code Date} field. It is formatted once a second, and a timer says when that second is over. */
public final class Dates {
    private static final class Stamp extends Timer {
        final long second;
        final AsciiString text;

        /** Reading the clock for each response would cost more than all the rest of its head. */
        volatile boolean current;

        Stamp(long second) {
            this.second = second;
            this.text = new AsciiString(DateFormatter.format(Date.from(Instant.ofEpochSecond(second))));
        }

        @Override
        public void expire() {
            current = false;
        }
    }

    private static volatile Stamp real = new Stamp(0);
    private static volatile Stamp simulated = real;

    private Dates() {}

    public static AsciiString now() {
        if (Simulator.current() != null) {
            return simulatedNow();
        }
        Stamp stamp = real;
        return stamp.current ? stamp.text : renew();
    }

    private static AsciiString renew() {
        long millis = System.currentTimeMillis();
        Stamp stamp = new Stamp(millis / 1000);
        stamp.current = true;
        Scheduler timers = CarrierScheduler.shared();
        timers.arm(stamp, timers.now() + TimeUnit.MILLISECONDS.toNanos(1000 - millis % 1000));
        real = stamp;
        return stamp.text;
    }

    private static AsciiString simulatedNow() {
        long second = Simulator.currentTimeMillis() / 1000;
        Stamp stamp = simulated;
        if (stamp.second != second) {
            stamp = new Stamp(second);
            simulated = stamp;
        }
        return stamp.text;
    }
}
