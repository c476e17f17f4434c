import dev.motet.http.App;
import dev.motet.http.Request;

/** The smallest web app: {@code ./motet serve examples/Hello.java}. */
public class Hello implements App {
    @Override
    public void handle(Request request) throws Exception {
        request.respond("Hello, world!");
    }
}
