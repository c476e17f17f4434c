package dev.motet.interop;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

@ParameterizedClass
@EnumSource(Host.class)
class SpringBootIT extends WarFixture {
    SpringBootIT() {
        super("spring-boot", "");
    }

    private static String token(String page) {
        return Pattern.compile("name=\"_csrf\"[^>]* value=\"([^\"]+)\"")
                .matcher(page)
                .results()
                .findFirst()
                .orElseThrow()
                .group(1);
    }

    @Test
    void logsInPostsAFormAndLogsOut() throws Exception {
        var login = browser.get("/notes", "accept", "text/html");
        assertThat(login.uri()).hasPath("/login");

        var notes =
                browser.post("/login", Browser.FORM, "username=user&password=password&_csrf=" + token(login.body()));
        assertThat(notes.body()).contains("<p>user</p>");
        assertThat(notes.headers().firstValue("x-frame-options")).hasValue("DENY");
        assertThat(browser.post("/notes", Browser.FORM, "text=forged").statusCode())
                .isEqualTo(403);

        String page = browser.post("/notes", Browser.FORM, "text=th%C3%A9&_csrf=" + token(notes.body()))
                .body();
        assertThat(page).contains("<p>thé</p>").doesNotContain("forged");

        browser.post("/logout", Browser.FORM, "_csrf=" + token(page));
        assertThat(browser.get("/notes", "accept", "text/html").uri()).hasPath("/login");
    }

    @Test
    void servesEntitiesAsJsonAndChecksAHashedPassword() throws Exception {
        assertThat(browser.get("/public/notes/1").body()).isEqualTo("{\"text\":\"Welcome\"}");
        assertThat(browser.get("/public/notes/999").statusCode()).isEqualTo(404);
        assertThat(browser.get("/me", "authorization", "Basic dXNlcjpwYXNzd29yZA==")
                        .body())
                .isEqualTo("user");
        assertThat(browser.get("/me", "authorization", "Basic dXNlcjp3cm9uZw==").statusCode())
                .isEqualTo(401);
    }

    @Test
    void servesStaticFilesAndItsOwnErrorPage() throws Exception {
        assertThat(browser.get("/public/site.css").body()).isEqualTo("body { margin: 0 }\n");
        var missing = browser.get("/public/none.css");
        assertThat(missing.statusCode()).isEqualTo(404);
        assertThat(missing.body()).contains("\"path\":\"/public/none.css\"");
    }
}
