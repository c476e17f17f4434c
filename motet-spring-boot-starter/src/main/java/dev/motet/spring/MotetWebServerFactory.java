package dev.motet.spring;

import dev.motet.http.App;
import dev.motet.http.Server;
import dev.motet.servlet.jetty.AppContext;
import dev.motet.servlet.jetty.Components;
import dev.motet.servlet.jetty.JettyHost;
import java.io.IOException;
import java.time.Duration;
import java.util.Objects;
import org.eclipse.jetty.ee11.servlet.ErrorHandler;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.jetty.servlet.JettyServletWebServerFactory;
import org.springframework.boot.web.server.Compression;
import org.springframework.boot.web.server.Shutdown;
import org.springframework.boot.web.server.WebServer;
import org.springframework.boot.web.server.WebServerException;
import org.springframework.boot.web.server.autoconfigure.ServerProperties;
import org.springframework.boot.web.server.context.WebServerApplicationContext;
import org.springframework.boot.web.servlet.ServletContextInitializer;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ApplicationContextAware;

/**
 * A factory that has Spring Boot set up Jetty's servlet layer as it always does, and puts Motet's server in front of
 * that. Actuator makes a second one, by its class alone, for a port of its own.
 */
final class MotetWebServerFactory extends JettyServletWebServerFactory implements ApplicationContextAware {
    private static final Duration INTERRUPT_AFTER = Duration.ofSeconds(30);

    private @Nullable ApplicationContext spring;
    private @Nullable Compression compression;

    @Override
    public void setApplicationContext(ApplicationContext context) {
        spring = context;
    }

    /** Keeps the settings from the superclass, which would have Jetty compress. */
    @Override
    public void setCompression(@Nullable Compression settings) {
        compression = settings;
    }

    @Override
    public WebServer getWebServer(ServletContextInitializer... initializers) {
        ApplicationContext app = Objects.requireNonNull(spring);
        MotetProperties motet = MotetProperties.of(app.getEnvironment());
        boolean isMain = !WebServerApplicationContext.hasServerNamespace(app, "management");
        if (isMain) {
            IgnoredSettings.warnOf(app.getEnvironment());
        }
        ServerAddresses addresses = new ServerAddresses(this, motet, isMain);
        LateComponents components = new LateComponents();
        AppContext context = new AppContext(components, motet.maxSessions());
        JettyHost host = new JettyHost(context, false, INTERRUPT_AFTER);
        TempDirs files = new TempDirs(Math.max(0, getPort()));
        try {
            context.getContext().getServletContext().setExtendedListenerTypes(true);
            configureWebAppContext(context, files, initializers);
            host.server.setHandler(addHandlerWrappers(context));
            host.server.start(); // Spring needs the context now, and the port once its beans are ready
            hideCauses((ErrorHandler) context.getErrorHandler());
        } catch (Exception e) {
            host.close();
            files.cleanup();
            throw new WebServerException("Motet could not set up the servlet context", e);
        }
        App front = FrontMiddleware.around(host, compression, getForwardedRequestHeaders(), motet.trustedProxies());
        return new MotetWebServer(
                addresses,
                () -> settings(app, addresses),
                front,
                () -> context.getContext().call(components::initializeNow, null),
                () -> {
                    host.close();
                    files.cleanup();
                });
    }

    /** Hides stack traces and causes in an error that Spring's own page does not get. */
    private static void hideCauses(ErrorHandler errors) {
        errors.setShowStacks(false);
        errors.setShowCauses(false);
    }

    private Server.Builder settings(ApplicationContext app, ServerAddresses addresses) throws IOException {
        Duration grace = Binder.get(app.getEnvironment())
                .bind("spring.lifecycle.timeout-per-shutdown-phase", Duration.class)
                .orElse(Duration.ofSeconds(30));
        Server.Builder server = Server.builder()
                // With one, a request that keeps its thread would hold up the others.
                .loops(Math.max(2, Runtime.getRuntime().availableProcessors()))
                .http2(getHttp2() != null && getHttp2().isEnabled())
                .gracePeriod(getShutdown() == Shutdown.GRACEFUL ? Objects.requireNonNull(grace) : Duration.ZERO);
        long headBytes = app.getBean(ServerProperties.class)
                .getMaxHttpRequestHeaderSize()
                .toBytes();
        if (headBytes > 0) {
            server.maxHeaderBytes(Math.toIntExact(headBytes)).maxRequestLineBytes(Math.toIntExact(headBytes));
        }
        addresses.addTo(server);
        app.getBeanProvider(MotetServerCustomizer.class).orderedStream().forEach(each -> each.customize(server));
        return server;
    }

    /**
     * Components that are initialised late. The filters and servlets are beans, or need some, so they are initialised
     * only when the server starts.
     */
    private static final class LateComponents extends Components {
        @Override
        public void initialize() {}

        void initializeNow() throws Exception {
            super.initialize();
        }
    }
}
