package com.example.shop;

import static dev.motet.fiber.Fibers.spin;

import dev.motet.acme.CertificateManager;
import dev.motet.http.App;
import dev.motet.http.Server;
import dev.motet.http.routing.Router;
import dev.motet.servlet.WebApp;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;

/** Uses a little of each library. */
final class Shop {
    private Shop() {}

    static App hello() {
        return request -> request.respond(spin(() -> "Hello").await());
    }

    static WebApp legacy() throws IOException, ServletException {
        return WebApp.of(new HttpServlet() {
            @Override
            protected void doGet(HttpServletRequest request, HttpServletResponse response) throws IOException {
                response.getWriter().write("Servlet");
            }
        });
    }

    static Server start(CertificateManager certificates, App legacy) throws IOException {
        return Server.builder()
                .listen("localhost", 0, certificates.tls())
                .start(Router.builder().get("/", hello()).mount("/old", legacy).build());
    }
}
