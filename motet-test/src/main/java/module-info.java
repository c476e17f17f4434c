/** Tools for testing code that is built on Motet. */
module dev.motet.test {
    requires transitive dev.motet.http;
    requires static transitive org.junit.jupiter.api;
    requires java.instrument;
    requires io.netty.buffer;
    requires io.netty.codec;
    requires io.netty.codec.http;
    requires io.netty.common;
    requires io.netty.handler;
    requires io.netty.transport;

    exports dev.motet.test;
    exports dev.motet.test.hooks to
            java.instrument;

    opens dev.motet.test to
            org.junit.platform.commons;
}
