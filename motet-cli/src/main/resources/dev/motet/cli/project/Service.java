package PACKAGE_NAME;

import dev.motet.http.App;
import dev.motet.http.Request;
import dev.motet.http.routing.Router;

/** The web service. {@code motet serve} makes one, and calls {@link #app} once. */
public class Service {
    public App app() throws Exception {
        return Router.builder().get("/hello/{name}", this::greet).build();
    }

    void greet(Request request) throws Exception {
        request.respond("Hello, " + request.pathParameters().require("name") + "!\n");
    }
}
