package dev.motet.servlet;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.http.routing.Router;
import jakarta.servlet.HttpConstraintElement;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletSecurityElement;
import jakarta.servlet.annotation.ServletSecurity.TransportGuarantee;
import java.io.IOException;
import java.util.Base64;
import java.util.Optional;
import java.util.Set;
import org.junit.jupiter.api.Test;

class SecurityTest extends AppFixture {
    private static final Code WHO =
            (request, response) -> print(response, request.getRemoteUser(), request.isUserInRole("admin"));
    private static final WebApp.Users USERS = (name, password) -> password.equals("pass-" + name)
            ? Optional.of(Set.of(name.equals("root") ? "admin" : "guest"))
            : Optional.empty();

    private void guardAdmin(String login) throws IOException {
        write("app/login.html", "who are you?");
        write("app/admin/index.html", "secret");
        write("app/WEB-INF/web.xml", """
                <web-app>
                  <security-constraint>
                    <web-resource-collection><url-pattern>/admin/*</url-pattern></web-resource-collection>
                    <auth-constraint><role-name>admin</role-name></auth-constraint>
                  </security-constraint>
                  <login-config>%s</login-config>
                </web-app>
                """.formatted(login));
        builder.war(directory.resolve("app"));
        on("/admin/who", WHO);
    }

    private Reply as(String credentials, String target) throws Exception {
        return get(target, "authorization", "Basic " + Base64.getEncoder().encodeToString(credentials.getBytes(UTF_8)));
    }

    @Test
    void aConstraintLetsInOnlyItsRole() throws Exception {
        guardAdmin("<auth-method>BASIC</auth-method><realm-name>Shop</realm-name>");
        builder.users(USERS);
        start();
        assertThat(get("/admin/who").header("www-authenticate")).containsIgnoringCase("Basic realm=\"Shop\"");
        for (String path : Set.of("/admin/", "//admin//who", "/x/../admin/index.html", "/%61dmin;a/who")) {
            assertThat(get(path).status()).as(path).isEqualTo(401);
        }
        assertThat(as("root:wrong", "/admin/who").status()).isEqualTo(401);
        assertThat(as("visitor:pass-visitor", "/admin/who").status()).isEqualTo(403);
        assertThat(as("root:pass-root", "/admin/who").body()).isEqualTo("root true");
    }

    @Test
    void aFormLoginKeepsToWhereARouterHasMountedTheApp() throws Exception {
        guardAdmin("<auth-method>FORM</auth-method><form-login-config><form-login-page>/login.html</form-login-page>"
                + "<form-error-page>/login.html</form-error-page></form-login-config>");
        app = builder.users(USERS).start();
        serve(Router.builder().mount("/shop", app).build());
        Reply asked = get("/shop/admin/who");
        assertThat(asked.header("location")).endsWith("/shop/login.html");
        assertThat(asked.header("set-cookie")).contains("Path=/shop;");
        assertThat(get("/shop/login.html").body()).isEqualTo("who are you?");
        Reply admitted = send(to("/shop/j_security_check")
                .headers("content-type", FORM, "cookie", asked.cookie())
                .POST(java.net.http.HttpRequest.BodyPublishers.ofString("j_username=root&j_password=pass-root")));
        assertThat(admitted.header("location")).endsWith("/shop/admin/who");
        assertThat(admitted.cookie()).isNotEqualTo(asked.cookie());
        assertThat(get("/shop/admin/who", "cookie", admitted.cookie()).body()).isEqualTo("root true");
        assertThat(get("/shop/admin/who", "cookie", asked.cookie()).status()).isEqualTo(302);
        assertThat(post("/shop/j_security_check", FORM, "a&".repeat(1_000_000)).status())
                .isEqualTo(413);
    }

    @Test
    void codeCanDeclareAConstraintAndLogIn() throws Exception {
        builder.users(USERS).initializer((_, context) -> {
            var guarded = context.addServlet("guarded", servlet(WHO));
            guarded.addMapping("/guarded");
            guarded.setServletSecurity(
                    new ServletSecurityElement(new HttpConstraintElement(TransportGuarantee.NONE, "admin")));
        });
        on("/login", (request, response) -> {
            try {
                request.login("root", request.getQueryString());
                WHO.run(request, response);
            } catch (ServletException refused) {
                print(response, "refused");
            }
        });
        start();
        assertThat(get("/guarded").status()).isEqualTo(401);
        assertThat(as("root:pass-root", "/guarded").body()).isEqualTo("root true");
        assertThat(get("/login?pass-root").body()).isEqualTo("root true");
        assertThat(get("/login?wrong").body()).isEqualTo("refused");
    }
}
