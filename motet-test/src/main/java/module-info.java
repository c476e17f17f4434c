/** Tools for testing code that is built on Motet. */
module dev.motet.test {
    requires transitive dev.motet.http;
    requires io.netty.codec;
    requires io.netty.codec.http;

    exports dev.motet.test;
}
