package dev.motet.http.h1;

import dev.motet.http.exchange.Dates;
import dev.motet.http.exchange.Head;
import dev.motet.io.internal.flow.Outflow;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.util.AsciiString;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The encoder of one connection's response heads, which lays them out in an array that it reuses. Netty's encoder wants
 * a message and a header map for each response, and a pooled buffer, which a fiber could get only from the allocator's
 * shared, locked part.
 */
final class HeadWriter {
    private static final int INITIAL_BUFFER_BYTES = 256;
    private static final int MAX_RETAINED_BYTES = 2 * 1024;
    private static final AsciiString DATE = new AsciiString("date: ");
    private static final AsciiString TEXT_TYPE = new AsciiString("\r\ncontent-type: " + Head.TEXT);
    private static final AsciiString LENGTH = new AsciiString("\r\ncontent-length: ");
    private static final AsciiString BLANK_LINE = new AsciiString("\r\n\r\n");

    /** By status, from 200. */
    private static final List<AsciiString> STATUS_LINES = IntStream.range(200, 600)
            .mapToObj(status -> new AsciiString("HTTP/1.1 " + HttpResponseStatus.valueOf(status) + "\r\n"))
            .toList();

    private byte[] bytes = new byte[INITIAL_BUFFER_BYTES];
    private int length;

    /** Starts a head, with all but its framing. Each line is ended by whatever is written next. */
    void begin(Head head) {
        length = 0;
        append(STATUS_LINES.get(head.status() - 200));
        append(DATE);
        String date = head.field(HttpHeaderNames.DATE);
        append(date == null ? Dates.now() : date);
        String type =
                head.forbidsBody() || head.field(HttpHeaderNames.CONTENT_TYPE) != null ? null : head.defaultType();
        if (Head.TEXT.equals(type)) {
            append(TEXT_TYPE);
        } else if (type != null) {
            field(HttpHeaderNames.CONTENT_TYPE, type);
        }
        HttpHeaders fields = head.fields();
        if (fields != null) {
            fields.iteratorCharSequence().forEachRemaining(field -> {
                if (!HttpHeaderNames.CONTENT_LENGTH.contentEqualsIgnoreCase(field.getKey())
                        && !HttpHeaderNames.DATE.contentEqualsIgnoreCase(field.getKey())) {
                    field(field.getKey(), field.getValue());
                }
            });
        }
    }

    void field(CharSequence name, CharSequence value) {
        append("\r\n");
        append(name);
        append(": ");
        append(value);
    }

    void contentLength(long count) {
        append(LENGTH);
        append(Long.toString(count));
    }

    /** Ends the head, adds {@code bodyLength} bytes of {@code body}, and sends it all without waiting. */
    void send(HalfCloseProbe out, byte[] body, int bodyLength) throws IOException {
        append(BLANK_LINE);
        append(body, 0, bodyLength);
        out.sendHead(bytes, length);
        shrink();
    }

    private void shrink() {
        if (bytes.length > MAX_RETAINED_BYTES) {
            bytes = new byte[INITIAL_BUFFER_BYTES];
        }
    }

    /** Ends a chunked body. */
    void sendLastChunk(Outflow out, HttpHeaders trailers) throws IOException {
        length = 0;
        append("0");
        trailers.iteratorCharSequence().forEachRemaining(field -> field(field.getKey(), field.getValue()));
        append(BLANK_LINE);
        out.put(bytes, 0, length);
        shrink();
    }

    private void append(CharSequence text) {
        if (text instanceof AsciiString ascii) {
            append(ascii.array(), ascii.arrayOffset(), ascii.length());
            return;
        }
        makeRoom(text.length());
        for (int i = 0; i < text.length(); i++) {
            bytes[length++] = (byte) text.charAt(i);
        }
    }

    private void append(byte[] source, int offset, int count) {
        makeRoom(count);
        System.arraycopy(source, offset, bytes, length, count);
        length += count;
    }

    private void makeRoom(int count) {
        if (bytes.length - length < count) {
            bytes = Arrays.copyOf(bytes, Math.max(2 * bytes.length, length + count));
        }
    }
}
