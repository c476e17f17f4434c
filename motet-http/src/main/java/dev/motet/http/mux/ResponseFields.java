package dev.motet.http.mux;

import dev.motet.http.exchange.Dates;
import dev.motet.http.exchange.Head;
import dev.motet.http.exchange.ListenerSettings;
import io.netty.handler.codec.Headers;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.util.AsciiString;
import org.jspecify.annotations.Nullable;

/** A block of header or trailer fields that is to be sent to a client. */
public sealed interface ResponseFields {
    /** Adds them, in order and in lower case, to the codec's kind of map. */
    void addTo(Headers<CharSequence, CharSequence, ?> block);

    /** RFC 9113, section 8.2.2. {@code name} is in lower case. */
    static boolean isAboutTheConnection(CharSequence name) {
        return switch (name.toString()) {
            case "connection", "keep-alive", "proxy-connection", "te", "transfer-encoding", "upgrade" -> true;
            default -> false;
        };
    }

    private static void copy(HttpHeaders fields, Headers<CharSequence, CharSequence, ?> block) {
        fields.iteratorCharSequence().forEachRemaining(field -> {
            AsciiString name = AsciiString.of(field.getKey()).toLowerCase();
            if (!isAboutTheConnection(name) && !HttpHeaderNames.CONTENT_LENGTH.equals(name)) {
                block.add(name, field.getValue());
            }
        });
    }

    /** The head of a final response. {@code length} is negative if there is none to send. */
    record Final(Head head, long length, @Nullable AsciiString altSvc) implements ResponseFields {
        private static final AsciiString STATUS = AsciiString.cached(":status");
        private static final AsciiString TEXT = AsciiString.cached(Head.TEXT);

        @Override
        public void addTo(Headers<CharSequence, CharSequence, ?> block) {
            block.add(STATUS, HttpResponseStatus.valueOf(head.status()).codeAsText());
            if (head.field(HttpHeaderNames.DATE) == null) {
                block.add(HttpHeaderNames.DATE, Dates.now());
            }
            String type = head.defaultType();
            if (type != null && !head.forbidsBody() && head.field(HttpHeaderNames.CONTENT_TYPE) == null) {
                block.add(HttpHeaderNames.CONTENT_TYPE, type.equals(Head.TEXT) ? TEXT : type);
            }
            if (length >= 0 && !head.forbidsBody()) {
                block.add(HttpHeaderNames.CONTENT_LENGTH, new AsciiString(Long.toString(length)));
            }
            if (altSvc != null && head.field(ListenerSettings.ALT_SVC) == null) {
                block.add(ListenerSettings.ALT_SVC, altSvc);
            }
            if (head.fields() != null) {
                copy(head.fields(), block);
            }
        }
    }

    /** The head of a 100 (Continue) response. */
    record Continue() implements ResponseFields {
        @Override
        public void addTo(Headers<CharSequence, CharSequence, ?> block) {
            block.add(Final.STATUS, HttpResponseStatus.CONTINUE.codeAsText());
        }
    }

    /** The fields that follow a response's body. */
    record Trailers(HttpHeaders fields) implements ResponseFields {
        @Override
        public void addTo(Headers<CharSequence, CharSequence, ?> block) {
            copy(fields, block);
        }
    }
}
