package dev.motet.http;

import dev.motet.fiber.Fiber;
import dev.motet.fiber.Fibers;
import java.util.Objects;

/** An app whose fibers end with its call, so that their failures are thrown from it. */
final class Enclosed implements App {
    private final App app;

    private Enclosed(App app) {
        this.app = app;
    }

    static App of(App app) {
        return app instanceof Enclosed ? app : new Enclosed(Objects.requireNonNull(app, "next"));
    }

    @Override
    public void handle(Request request) throws Exception {
        if (Fiber.current().isPresent()) {
            Fibers.enclose(() -> {
                app.handle(request);
                return null;
            });
        } else {
            app.handle(request); // middleware has moved it to a plain thread, where it can spin nothing
        }
    }
}
