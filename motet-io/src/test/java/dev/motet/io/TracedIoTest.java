package dev.motet.io;

import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Waits.untilWaiting;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.fiber.Fiber;
import dev.motet.fiber.Loop;
import dev.motet.trace.Feed;
import dev.motet.trace.LoopStatistics;
import dev.motet.trace.TraceEvent;
import dev.motet.trace.Tracing;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class TracedIoTest {
    @Test
    void aReadThatWaitsIsTracedToAListenerThatWritesToASocket() throws Exception {
        List<String> heard = new ArrayList<>();
        try (Listener collector = Tcp.listen("127.0.0.1", 0);
                Connection log = Tcp.connect("127.0.0.1", collector.port());
                Connection collected = collector.accept()) {
            try (Feed feed = Tracing.listen(event -> send(event, log))) {
                run(TracedIoTest::readOneLine);
            }
            log.close();
            for (String line; (line = collected.readLine()) != null; ) {
                heard.add(line);
            }
        }
        assertThat(heard)
                .containsSubsequence(
                        "IoSubmitted", "PollStarted", "Scheduled", "PollEnded", "IoCompleted", "Terminated");
    }

    private static void readOneLine() throws IOException {
        try (Listener listener = Tcp.listen("127.0.0.1", 0);
                Connection client = Tcp.connect("127.0.0.1", listener.port());
                Connection server = listener.accept()) {
            Fiber<String> reader = untilWaiting(spin("reader", () -> server.readLine()));
            assertThat(LoopStatistics.of(Loop.current().orElseThrow()).pendingIo())
                    .isOne();
            client.write("hello\n");
            assertThat(reader.await()).isEqualTo("hello");
        }
    }

    private static void send(TraceEvent event, Connection log) {
        Fiber<?> fiber = switch (event) {
            case TraceEvent.IoSubmitted e -> e.fiber();
            case TraceEvent.IoCompleted e -> e.fiber();
            case TraceEvent.Scheduled e -> e.fiber();
            case TraceEvent.Terminated e -> e.fiber();
            default -> null;
        };
        try {
            if (fiber == null || fiber.name().equals("reader")) {
                log.write(event.getClass().getSimpleName() + "\n");
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
