/** The module that runs Jakarta Servlet apps on fibers. */
module dev.motet.servlet {
    requires transitive dev.motet.http;
    requires transitive jakarta.servlet;
    requires io.netty.codec.http;
    requires jakarta.annotation; // lent to wars
    requires org.eclipse.jetty.ee11.annotations;

    exports dev.motet.servlet;

    uses jakarta.servlet.ServletContainerInitializer;
}
