package dev.motet.http.h1;

import dev.motet.http.exchange.Limits;
import io.netty.handler.codec.http.HttpDecoderConfig;
import io.netty.handler.codec.http.HttpMessage;
import io.netty.handler.codec.http.HttpRequestDecoder;

/** Netty's decoder, strict and within the limits, which also tells whether it has a part of a head. */
final class RequestDecoder extends HttpRequestDecoder {
    private static final int CHUNK = 64 * 1024;

    /** From the end of a request line until the wire has been given the head. */
    boolean inHeaders;

    RequestDecoder(Limits limits) {
        super(new HttpDecoderConfig()
                .setMaxInitialLineLength(limits.requestLine())
                .setMaxHeaderSize(limits.headers())
                .setMaxChunkSize(CHUNK)
                .setStrictLineParsing(true)
                .setUseRfc9112TransferEncoding(true));
    }

    @Override
    protected HttpMessage createMessage(String[] requestLine) throws Exception {
        inHeaders = true;
        return super.createMessage(requestLine);
    }

    /** Meaningful only between requests. */
    boolean hasPartOfHead() {
        return inHeaders || actualReadableBytes() > 0;
    }
}
