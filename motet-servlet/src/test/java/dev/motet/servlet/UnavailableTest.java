package dev.motet.servlet;

import static org.assertj.core.api.Assertions.assertThat;

import jakarta.servlet.UnavailableException;
import jakarta.servlet.http.HttpServlet;
import org.junit.jupiter.api.Test;

class UnavailableTest extends AppFixture {
    @Test
    void aServletThatIsGoneForGoodGets404AndDoesNotTakeItsDispatcherWithIt() throws Exception {
        on("/gone", (_, _) -> {
            events.add("asked");
            throw new UnavailableException("Gone.");
        });
        on(
                "/front/*",
                (request, response) ->
                        request.getRequestDispatcher(request.getPathInfo()).forward(request, response));
        on("/well", (_, response) -> print(response, "well"));
        start();
        for (int i = 0; i < 2; i++) {
            assertThat(get("/front/gone").status()).isEqualTo(404);
            assertThat(get("/front/well").body()).isEqualTo("well");
        }
        assertThat(events).containsExactly("asked");
        logs.await("GET /front/gone");
    }

    @Test
    void aServletIsLeftAloneForTheTimeThatItNames() throws Exception {
        on("/*", (request, _) -> {
            events.add("asked");
            throw new UnavailableException("Busy.", Integer.parseInt(request.getQueryString()));
        });
        start();
        assertThat(get("/?0").header("retry-after")).isNull();
        assertThat(get("/?600").header("retry-after")).isEqualTo("600");
        Reply refused = get("/?1");
        assertThat(refused.status()).isEqualTo(503);
        assertThat(Integer.parseInt(refused.header("retry-after"))).isBetween(500, 600);
        assertThat(events).hasSize(2);
        logs.await("GET /");
        logs.await("GET /");
    }

    @Test
    @SuppressWarnings("serial")
    void oneThatSaysSoAtItsStartIsNotInitialisedAgainMeanwhile() throws Exception {
        HttpServlet late = new HttpServlet() {
            @Override
            public void init() throws UnavailableException {
                events.add("init");
                throw new UnavailableException("Not yet.", 600);
            }
        };
        builder.initializer((_, context) -> context.addServlet("late", late).addMapping("/*"));
        start();
        logs.await("Not yet.");
        assertThat(get("/").status()).isEqualTo(503);
        assertThat(events).containsExactly("init");
    }
}
