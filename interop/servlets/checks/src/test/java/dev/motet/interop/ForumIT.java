package dev.motet.interop;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.net.http.WebSocket;
import java.net.http.WebSocketHandshakeException;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

@ParameterizedClass
@EnumSource(
        value = Host.class,
        names = {"MOTET", "TOMCAT"})
class ForumIT extends WarFixture {
    ForumIT() {
        super("forum", "/forum");
    }

    private static String logIn(Browser browser, String name, String password) throws Exception {
        assertThat(browser.get("/forum/members/").body())
                .contains("j_security_check")
                .doesNotContain("Café");
        return browser.post("/forum/j_security_check", Browser.FORM, "j_username=" + name + "&j_password=" + password)
                .body();
    }

    @Test
    void aMemberLogsInPostsAndLogsOut() throws Exception {
        assertThat(logIn(browser, "member", "wrong")).contains("Try again");
        assertThat(logIn(browser, "member", Users.PASSWORD)).contains("<h1>Café of MEMBER</h1>", "<p>[member]</p>");
        assertThat(browser.post("/forum/members/index.jsp", Browser.FORM, "post=th%C3%A9&post=%3Cb%3E")
                        .body())
                .contains("<li>thé</li>", "<li>&lt;b&gt;</li>");
        var refused = browser.get("/forum/moderation");
        assertThat(refused.statusCode()).isEqualTo(403);
        assertThat(refused.body()).contains("Not for");
        assertThat(browser.get("/forum/members/logout.jsp").body()).contains("Goodbye");
        assertThat(browser.get("/forum/members/").body()).contains("j_security_check");
    }

    @Test
    void anAnnotationGuardsAServletAndNoSourceIsSent() throws Exception {
        assertThat(browser.get("/forum/moderation").body()).contains("j_security_check");
        logIn(browser, "moderator", Users.PASSWORD);
        assertThat(browser.get("/forum/moderation").body()).isEqualTo("Nothing to moderate");
        for (String path : new String[] {"/WEB-INF/forbidden.jsp", "/login.jsp/", "/login.JSP", "/none.jsp"}) {
            assertThat(browser.get("/forum" + path).statusCode()).as(path).isEqualTo(404);
        }
    }

    @Test
    void membersChat() throws Exception {
        BlockingQueue<String> heard = new LinkedBlockingQueue<>();
        BlockingQueue<String> overheard = new LinkedBlockingQueue<>();
        assertThatThrownBy(() -> browser.connect("/forum/members/chat/tea", heard))
                .hasCauseInstanceOf(WebSocketHandshakeException.class);
        logIn(browser, "moderator", Users.PASSWORD);
        WebSocket listener = browser.connect("/forum/members/chat/tea", heard);
        assertThat(heard.take()).isEqualTo("moderator joins tea, idle limit 0");
        try (Browser other = new Browser(port())) {
            logIn(other, "member", Users.PASSWORD);
            WebSocket talker = other.connect("/forum/members/chat/tea", overheard);
            assertThat(heard.take()).startsWith("member joins");
            String essay = "茶".repeat(15_000);
            talker.sendText(essay, true).get();
            assertThat(heard.take()).isEqualTo("member says " + essay);
            talker.abort();
            assertThat(heard.take()).isEqualTo("member leaves");
        }
        listener.sendText("x".repeat(50_001), true);
        assertThat(heard.take()).isEqualTo("closed 1009");
    }
}
