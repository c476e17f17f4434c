/** An HTTP server that runs each request on a fiber. */
module dev.motet.http {
    requires transitive dev.motet.io;
    requires io.netty.buffer;
    requires io.netty.codec;
    requires io.netty.codec.http;
    requires io.netty.common;
    requires io.netty.transport;

    exports dev.motet.http;
}
