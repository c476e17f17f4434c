/** An HTTP server that runs each request on a fiber. */
@SuppressWarnings({"module", "exports"}) // dev.motet.test is built after this one, and alone sees Netty's types
module dev.motet.http {
    requires transitive dev.motet.io;
    requires io.netty.buffer;
    requires io.netty.codec;
    requires io.netty.codec.classes.quic;
    requires io.netty.codec.http;
    requires io.netty.codec.http2;
    requires io.netty.codec.http3;
    requires io.netty.common;
    requires io.netty.handler;
    requires io.netty.transport;
    requires io.netty.transport.unix.common;
    requires java.logging;
    requires static jdk.management; // for servlets where there are no loops

    exports dev.motet.http;
    exports dev.motet.http.client;
    exports dev.motet.http.files;
    exports dev.motet.http.form;
    exports dev.motet.http.middleware;
    exports dev.motet.http.proxy;
    exports dev.motet.http.routing;
    exports dev.motet.http.session;
    exports dev.motet.http.sse;
    exports dev.motet.http.websocket;
    exports dev.motet.http.bridge to
            dev.motet.json,
            dev.motet.servlet,
            dev.motet.test;
    exports dev.motet.http.exchange to
            dev.motet.acme,
            dev.motet.servlet,
            dev.motet.test;
    exports dev.motet.http.disk to
            dev.motet.servlet;
    exports dev.motet.http.request to
            dev.motet.servlet;
    exports dev.motet.http.response to
            dev.motet.json,
            dev.motet.servlet;
    exports dev.motet.http.syntax to
            dev.motet.json,
            dev.motet.test;
}
