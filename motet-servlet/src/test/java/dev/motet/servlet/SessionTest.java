package dev.motet.servlet;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.http.bridge.Requests;
import jakarta.servlet.http.HttpSession;
import jakarta.servlet.http.HttpSessionEvent;
import jakarta.servlet.http.HttpSessionListener;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class SessionTest extends AppFixture {
    @BeforeEach
    void count() {
        on("/count", (request, response) -> {
            HttpSession session = request.getSession();
            int count = session.isNew() ? 1 : (int) session.getAttribute("count") + 1;
            session.setAttribute("count", count);
            response.reset();
            print(response, count);
        });
    }

    @Test
    void aSafeCookieCarriesTheSessionAndAnInventedIdIsNotAdopted() throws Exception {
        builder.contextPath("/app");
        start();
        Reply first = get("/app/count", "cookie", "JSESSIONID=invented");
        assertThat(first.header("set-cookie")).matches("JSESSIONID=[0-9A-F]{32}; Path=/app; HttpOnly; SameSite=Lax");
        Reply second = get("/app/count", "cookie", "JSESSIONID=another; " + first.cookie());
        assertThat(second.body()).isEqualTo("2");
        assertThat(second.header("set-cookie")).isNull();
        assertThat(get("/app/count;" + first.cookie().replace("JSESSIONID", "jsessionid"))
                        .body())
                .isEqualTo("1");
    }

    @Test
    void theCookieIsSecureOverHttps() throws Exception {
        app = builder.start();
        serve(request -> app.handle(Requests.withView(
                request, Requests.view(request).withClient(request.remoteAddress(), true, "shop.test"))));
        assertThat(get("/count").header("set-cookie")).contains("; Secure");
    }

    @Test
    void anOldIdIsWorthlessAfterAChangeOrALogout() throws Exception {
        on("/login", (request, _) -> request.changeSessionId());
        on("/logout", (request, response) -> {
            request.getSession().invalidate();
            print(response, request.getSession(false), request.isRequestedSessionIdValid());
        });
        builder.listener(new HttpSessionListener() {
            @Override
            public void sessionDestroyed(HttpSessionEvent event) {
                events.add("ended at " + event.getSession().getAttribute("count"));
            }
        });
        start();
        String before = get("/count").cookie();
        String after = get("/login", "cookie", before).cookie();
        assertThat(get("/count", "cookie", before).body()).isEqualTo("1");
        assertThat(get("/count", "cookie", after).body()).isEqualTo("2");
        assertThat(get("/logout", "cookie", after).body()).isEqualTo("null false");
        assertThat(events).containsExactly("ended at 2");
        assertThat(get("/count", "cookie", after).body()).isEqualTo("1");
    }

    @Test
    void clientsWithoutCookiesDisplaceNoSessionThatIsInUse() throws Exception {
        builder.maxSessions(2);
        start();
        String regular = get("/count").cookie();
        get("/count", "cookie", regular);
        String last = "";
        for (int i = 0; i < 10; i++) {
            last = get("/count").cookie();
        }
        assertThat(get("/count", "cookie", regular).body()).isEqualTo("3");
        assertThat(get("/count", "cookie", last).body()).isEqualTo("2");
        assertThat(get("/count").status()).isEqualTo(503);
    }
}
