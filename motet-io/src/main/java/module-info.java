/** The module for sockets, TLS, DNS and child processes, whose waits pause only the calling fiber. */
@SuppressWarnings({"module", "exports"}) // dev.motet.http is built after this one, and alone sees Netty's types
module dev.motet.io {
    requires transitive dev.motet.core;
    requires io.netty.buffer;
    requires io.netty.codec;
    requires io.netty.codec.dns;
    requires io.netty.common;
    requires io.netty.handler;
    requires io.netty.transport;
    requires io.netty.transport.classes.epoll;
    requires io.netty.transport.classes.io_uring;
    requires io.netty.transport.classes.kqueue;
    requires io.netty.transport.unix.common;

    exports dev.motet.io;
    exports dev.motet.io.dns;
    exports dev.motet.io.process;
    exports dev.motet.io.bridge to
            dev.motet.http;
    exports dev.motet.io.internal to
            dev.motet.http,
            dev.motet.test;
    exports dev.motet.io.internal.budget to
            dev.motet.http,
            dev.motet.test;
    exports dev.motet.io.internal.dns to
            dev.motet.acme,
            dev.motet.http,
            dev.motet.test;
    exports dev.motet.io.internal.flow to
            dev.motet.acme,
            dev.motet.http,
            dev.motet.test;
    exports dev.motet.io.internal.keys to
            dev.motet.acme;
    exports dev.motet.io.internal.netty to
            dev.motet.http,
            dev.motet.test;
    exports dev.motet.io.internal.reactor to
            dev.motet.http,
            dev.motet.test;
    exports dev.motet.io.internal.socket to
            dev.motet.http,
            dev.motet.test;
    exports dev.motet.io.internal.udp to
            dev.motet.http;
    exports dev.motet.io.internal.tls to
            dev.motet.http;
}
