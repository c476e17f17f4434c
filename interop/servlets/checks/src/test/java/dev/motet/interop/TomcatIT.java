package dev.motet.interop;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.fiber.Fibers;
import dev.motet.http.App;
import dev.motet.http.StatusException;
import dev.motet.http.form.Form;
import dev.motet.http.routing.Router;
import dev.motet.servlet.AppServlet;
import java.io.IOException;
import java.nio.file.Path;
import org.apache.catalina.Context;
import org.apache.catalina.startup.Tomcat;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TomcatIT {
    @Test
    void aMotetAppRunsAsAServletOfAnotherContainer(@TempDir Path base) throws Exception {
        App app = Router.builder()
                .get(
                        "/users/{id}",
                        request -> request.respond(
                                Fibers.spin(() -> request.pathParameters().require("id"))
                                        .await()))
                .post(
                        "/form",
                        request ->
                                request.respond(201, Form.read(request).fields().require("name")))
                .get("/broken", request -> {
                    request.respondStreaming().flush();
                    throw new StatusException(500);
                })
                .build();
        Tomcat tomcat = new Tomcat();
        tomcat.setSilent(true);
        tomcat.setBaseDir(base.toString());
        tomcat.setPort(0);
        tomcat.getConnector().setProperty("address", "127.0.0.1");
        Context context = tomcat.addContext("/site", null);
        Tomcat.addServlet(context, "api", new AppServlet(app)).addMapping("/api/*");
        tomcat.start();
        try (Browser browser = new Browser(tomcat.getConnector().getLocalPort())) {
            assertThat(browser.get("/site/api/users/%C3%A9").body()).isEqualTo("é");
            var created = browser.post("/site/api/form", Browser.FORM, "name=tea");
            assertThat(created.statusCode()).isEqualTo(201);
            assertThat(created.body()).isEqualTo("tea");
            assertThat(browser.get("/site/api/none").statusCode()).isEqualTo(404);
            assertThatThrownBy(() -> browser.get("/site/api/broken")).isInstanceOf(IOException.class);
        } finally {
            tomcat.stop();
            tomcat.destroy();
        }
    }
}
