package dev.motet.servlet;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import jakarta.servlet.Filter;
import jakarta.servlet.FilterChain;
import jakarta.servlet.FilterConfig;
import jakarta.servlet.GenericServlet;
import jakarta.servlet.ServletContextEvent;
import jakarta.servlet.ServletContextListener;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletRequestEvent;
import jakarta.servlet.ServletRequestListener;
import jakarta.servlet.ServletResponse;
import java.io.IOException;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class LifeCycleTest extends AppFixture {
    @SuppressWarnings("serial")
    private final class Recorder extends GenericServlet
            implements Filter, ServletContextListener, ServletRequestListener {
        private final String name;

        Recorder(String name) {
            this.name = name;
        }

        @Override
        public void init() throws ServletException {
            if (name.equals("broken")) {
                throw new ServletException(new IOException("no database"));
            }
            events.add("+" + name);
        }

        @Override
        public void init(FilterConfig config) {
            events.add("+" + name);
        }

        @Override
        public void contextInitialized(ServletContextEvent event) {
            events.add("+" + name);
        }

        @Override
        public void contextDestroyed(ServletContextEvent event) {
            destroy();
        }

        @Override
        public void requestInitialized(ServletRequestEvent event) {
            events.add("+request");
        }

        @Override
        public void requestDestroyed(ServletRequestEvent event) {
            events.add("-request");
        }

        @Override
        public void destroy() {
            events.add("-" + name);
        }

        @Override
        public void service(ServletRequest request, ServletResponse response) {
            events.add(name);
        }

        @Override
        public void doFilter(ServletRequest request, ServletResponse response, FilterChain chain)
                throws IOException, ServletException {
            chain.doFilter(request, response);
        }
    }

    @BeforeEach
    void declare() {
        builder.servlet("/a", new Recorder("servlet"))
                .filter("/*", new Recorder("filter"))
                .listener(new Recorder("listener"));
    }

    @Test
    void listenersAreTheFirstToStartAndTheLastToStop() throws Exception {
        start();
        get("/a");
        server.close();
        app.close();
        app.close();
        assertThat(String.join(" ", events))
                .isEqualTo("+listener +filter +servlet +request servlet -request -filter -servlet -listener");
    }

    @Test
    void aFailedStartNamesItsCauseAndStopsWhatHadStarted() {
        builder.servlet("/b", new Recorder("broken"));
        assertThatThrownBy(builder::start).isInstanceOf(ServletException.class).hasMessageContaining("no database");
        assertThat(String.join(" ", events)).isEqualTo("+listener +filter +servlet -filter -servlet -listener");
    }

    @Test
    void aLazyServletThatFailsLeavesTheRestRunning() throws Exception {
        builder.initializer((_, context) ->
                context.addServlet("lazy", new Recorder("broken")).addMapping("/b"));
        start();
        assertThat(get("/a").status()).isEqualTo(200);
        assertThat(get("/b").status()).isEqualTo(500);
        logs.await("tried again");
        logs.await("GET /b");
    }

    @Test
    void twoServletsCannotShareAPattern() {
        builder.servlet("/a", new Recorder("other"));
        assertThatThrownBy(builder::start).hasMessageContaining("both mapped to [/a]");
    }
}
