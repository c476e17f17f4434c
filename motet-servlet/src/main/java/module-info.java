/** Runs Jakarta Servlet apps on fibers. */
module dev.motet.servlet {
    requires transitive dev.motet.http;
    requires transitive jakarta.servlet;
    requires io.netty.codec;
    requires io.netty.codec.http;
    requires io.netty.common;
    requires jakarta.annotation; // lent to wars
    requires java.xml;

    exports dev.motet.servlet;

    uses jakarta.servlet.ServletContainerInitializer;
}
