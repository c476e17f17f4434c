package dev.motet.bench.http;

import dev.motet.bench.KeyFile;
import dev.motet.bench.ServerProcess;
import dev.motet.http.Server;
import dev.motet.io.ServerTls;
import io.helidon.common.configurable.Resource;
import io.helidon.common.pki.Keys;
import io.helidon.http.Header;
import io.helidon.http.HeaderNames;
import io.helidon.http.HeaderValues;
import io.helidon.webserver.WebServer;
import io.helidon.webserver.WebServerConfig;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpServer;
import io.vertx.core.http.HttpServerConfig;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.core.http.HttpVersion;
import io.vertx.core.net.OpenSSLEngineOptions;
import io.vertx.core.net.PfxOptions;
import io.vertx.core.net.ServerSSLOptions;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.function.Function;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.eclipse.jetty.alpn.server.ALPNServerConnectionFactory;
import org.eclipse.jetty.http2.server.HTTP2ServerConnectionFactory;
import org.eclipse.jetty.server.HttpConfiguration;
import org.eclipse.jetty.server.SecureRequestCustomizer;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.server.SslConnectionFactory;
import org.eclipse.jetty.util.ssl.SslContextFactory;

/** Hello world over TLS or QUIC. The arguments are the name of a server and a {@link KeyFile}. */
final class SecureServers {
    private SecureServers() {}

    public static void main(String[] args) throws Exception {
        Path keys = Path.of(args[1]);
        ServerProcess.announce(
                switch (args[0]) {
                    case "Motet" -> motet(keys);
                    case "Vert.x" -> vertx(vertx -> vertx.createHttpServer(vertxOptions(keys)));
                    case "Vert.x on QUIC" -> vertx(vertx -> onQuic(vertx, keys));
                    case "Helidon" -> helidon(keys);
                    case "Jetty" -> jetty(keys);
                    default -> throw new IllegalArgumentException(args[0]);
                });
    }

    private static int motet(Path keys) throws IOException {
        return Server.builder()
                .listen("127.0.0.1", 0, ServerTls.fromPkcs12(keys, KeyFile.PASSWORD.toCharArray()))
                .start(request -> request.respond(HelloSuite.TEXT))
                .port();
    }

    /** One event loop, a native transport, BoringSSL and pre-encoded headers. */
    private static int vertx(Function<Vertx, HttpServer> maker) {
        CharSequence type = HttpHeaders.createOptimized(HelloSuite.TYPE);
        Buffer body = Buffer.buffer(HelloSuite.TEXT);
        return maker.apply(VertxHello.start(1))
                .requestHandler(request -> VertxHello.respond(request, type, body))
                .exceptionHandler(resetByTheClient -> {})
                .listen(0, "127.0.0.1")
                .await()
                .actualPort();
    }

    private static HttpServer onQuic(Vertx vertx, Path keys) {
        return vertx.createHttpServer(
                new HttpServerConfig().setVersions(HttpVersion.HTTP_3),
                new ServerSSLOptions().setKeyCertOptions(vertxOptions(keys).getKeyCertOptions()));
    }

    static HttpServerOptions vertxOptions(Path keys) {
        return new HttpServerOptions()
                .setSsl(true)
                .setUseAlpn(true)
                .setSslEngineOptions(new OpenSSLEngineOptions())
                .setKeyCertOptions(new PfxOptions().setPath(keys.toString()).setPassword(KeyFile.PASSWORD));
    }

    /** It finds its HTTP/2 module on the class path. */
    private static int helidon(Path path) {
        Logger.getLogger("").setLevel(Level.OFF);
        Header type = HeaderValues.createCached(HeaderNames.CONTENT_TYPE, HelloSuite.TYPE);
        byte[] body = HelloSuite.TEXT.getBytes(StandardCharsets.UTF_8);
        return secure(WebServer.builder(), path)
                .host("127.0.0.1")
                .port(0)
                .writeQueueLength(8192)
                .smartAsyncWrites(true)
                .connectionOptions(socket -> socket.tcpNoDelay(true))
                .routing(routes -> routes.get(
                        "/", (request, response) -> response.header(type).send(body)))
                .build()
                .start()
                .port();
    }

    static WebServerConfig.Builder secure(WebServerConfig.Builder server, Path path) {
        Keys keys = Keys.builder()
                .keystore(store -> store.keystore(Resource.create(path))
                        .passphrase(KeyFile.PASSWORD)
                        .keyAlias("localhost"))
                .build();
        return server.tls(tls -> tls.privateKey(keys).privateKeyCertChain(keys));
    }

    private static int jetty(Path keys) throws Exception {
        HttpConfiguration http = new HttpConfiguration();
        http.setSendServerVersion(false);
        http.addCustomizer(new SecureRequestCustomizer(false));
        SslContextFactory.Server tls = new SslContextFactory.Server();
        tls.setKeyStorePath(keys.toString());
        tls.setKeyStorePassword(KeyFile.PASSWORD);
        ALPNServerConnectionFactory alpn = new ALPNServerConnectionFactory();
        org.eclipse.jetty.server.Server server = new org.eclipse.jetty.server.Server();
        ServerConnector connector = new ServerConnector(
                server,
                new SslConnectionFactory(tls, alpn.getProtocol()),
                alpn,
                new HTTP2ServerConnectionFactory(http));
        connector.setHost("127.0.0.1");
        server.addConnector(connector);
        server.setHandler(new JettyHello());
        server.start();
        return connector.getLocalPort();
    }
}
