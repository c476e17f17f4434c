package dev.motet.http.websocket.frames;

import dev.motet.io.internal.flow.Latch;
import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.concurrent.ConcurrentNavigableMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The numbered pings of one WebSocket that wait for their pongs. A peer may answer only the latest, which then stands
 * for those before it.
 */
final class Pings {
    private final AtomicLong sent = new AtomicLong();
    private final ConcurrentNavigableMap<Long, Latch> waiting = new ConcurrentSkipListMap<>();

    // Written only by the reactor.
    private volatile long answered;
    private volatile boolean ended;

    /** False if no pong will come. */
    boolean exchange(FrameWriter writer) throws IOException {
        long number = sent.incrementAndGet();
        Latch pong = new Latch("a WebSocket pong");
        waiting.put(number, pong);
        try {
            writer.put(
                    FrameWriter.PING,
                    ByteBuffer.allocate(Long.BYTES).putLong(number).array());
            if (!ended) {
                pong.await();
            }
            return answered >= number;
        } finally {
            waiting.remove(number);
        }
    }

    void answered(ByteBuf payload) {
        long number = payload.readableBytes() == Long.BYTES ? payload.readLong() : 0;
        if (number > 0 && number <= sent.get()) {
            answered = Math.max(number, answered);
            waiting.headMap(number, true).values().forEach(Latch::open);
        }
    }

    void end() {
        ended = true;
        waiting.values().forEach(Latch::open);
    }
}
