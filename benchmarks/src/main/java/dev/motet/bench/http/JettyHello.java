package dev.motet.bench.http;

import dev.motet.bench.ServerProcess;
import java.nio.ByteBuffer;
import org.eclipse.jetty.http.HttpField;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.PreEncodedHttpField;
import org.eclipse.jetty.server.Handler;
import org.eclipse.jetty.server.HttpConfiguration;
import org.eclipse.jetty.server.HttpConnectionFactory;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.util.BufferUtil;
import org.eclipse.jetty.util.Callback;

/** Jetty core, with a handler that is declared non-blocking and so runs on the selector's thread. */
final class JettyHello extends Handler.Abstract.NonBlocking {
    private static final HttpField TYPE = new PreEncodedHttpField(HttpHeader.CONTENT_TYPE, HelloSuite.TYPE);
    private static final ByteBuffer BODY = BufferUtil.toDirectBuffer(HelloSuite.TEXT);

    public static void main(String[] args) throws Exception {
        HttpConfiguration http = new HttpConfiguration();
        http.setSendServerVersion(false);
        Server server = new Server();
        ServerConnector connector = new ServerConnector(server, new HttpConnectionFactory(http));
        connector.setHost("127.0.0.1");
        server.addConnector(connector);
        server.setHandler(new JettyHello());
        server.start();
        ServerProcess.announce(connector.getLocalPort());
    }

    @Override
    public boolean handle(Request request, Response response, Callback callback) {
        response.getHeaders().add(TYPE);
        response.write(true, BODY.slice(), callback);
        return true;
    }
}
