package dev.motet.interop;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

@ParameterizedClass
@EnumSource(
        value = Host.class,
        names = {"MOTET", "TOMCAT"})
class SpringMvcIT extends WarFixture {
    SpringMvcIT() {
        super("spring-mvc", "/shop");
    }

    @Test
    void bindsPathsQueriesAndJson() throws Exception {
        assertThat(browser.get("/shop/items/th%C3%A9?count=3").body()).isEqualTo("{\"name\":\"thé\",\"count\":3}");
        assertThat(browser.post("/shop/items", "application/json", "{\"name\":\"茶\",\"count\":2}")
                        .body())
                .isEqualTo("{\"name\":\"茶\",\"count\":4}");
        assertThat(browser.get("/shop/items/tea?count=many").statusCode()).isEqualTo(400);
        assertThat(browser.get("/shop/nothing").statusCode()).isEqualTo(404);
    }

    @Test
    void carriesFlashAttributesOverARedirectInTheSession() throws Exception {
        assertThat(browser.post("/shop/order", Browser.FORM, "name=th%C3%A9").body())
                .isEqualTo("{\"ordered\":\"thé\"}");
        assertThat(browser.get("/shop/ordered").body()).isEqualTo("{}");
    }

    @Test
    void takesUploadsUpToTheLimit() throws Exception {
        String form = """
                --b
                Content-Disposition: form-data; name="item"
                Content-Type: application/json

                {"name":"tea","count":1}
                --b
                Content-Disposition: form-data; name="file"; filename="thé.png"

                CONTENT
                --b--
                """.replace("\n", "\r\n");
        String type = "multipart/form-data; boundary=b";
        assertThat(browser.post("/shop/photo", type, form.replace("CONTENT", "x".repeat(200_000)))
                        .body())
                .isEqualTo("{\"name\":\"tea:thé.png\",\"count\":200000}");
        assertThat(browser.post("/shop/photo", type, form.replace("CONTENT", "x".repeat(300_001)))
                        .statusCode())
                .isEqualTo(413);
    }

    @Test
    void forwardsThroughAFilterThatHoldsTheBody() throws Exception {
        assertThat(browser.get("/shop/latest").body()).isEqualTo("{\"name\":\"latest\",\"count\":7}");
        String tag = browser.get("/shop/items/tea").headers().firstValue("etag").orElseThrow();
        assertThat(browser.get("/shop/items/tea", "if-none-match", tag).statusCode())
                .isEqualTo(304);
    }

    @Test
    void servesFilesItselfAndThroughTheDefaultServlet() throws Exception {
        assertThat(browser.get("/shop/static/site.css").headers().firstValue("content-type"))
                .hasValue("text/css");
        assertThat(browser.get("/shop/about.html").body()).isEqualTo("<h1>About</h1>\n");
        assertThat(browser.get("/shop/WEB-INF/classes/example/shop/ShopConfig.class")
                        .statusCode())
                .isEqualTo(404);
    }

    @Test
    void answersLaterOrTimesOut() throws Exception {
        assertThat(browser.get("/shop/later").body()).isEqualTo("{\"name\":\"later\",\"count\":1}");
        assertThat(browser.get("/shop/never").statusCode()).isEqualTo(503);
    }

    @Test
    void streamsEventsAndLearnsThatTheClientLeft() throws Exception {
        try (Stream<String> lines = browser.lines("/shop/events")) {
            assertThat(lines.iterator().next()).isEqualTo("data: first");
            assertThat(browser.get("/shop/second-event").body()).isEqualTo("sent");
        }
        assumeTrue(host == Host.MOTET, "Tomcat learns of it at the next write");
        assertThat(browser.get("/shop/departure").body()).isEqualTo("gone");
    }

    @Test
    void rendersAJspView() throws Exception {
        assertThat(browser.get("/shop/old").body()).isEqualTo("Made in 1999\n");
    }
}
