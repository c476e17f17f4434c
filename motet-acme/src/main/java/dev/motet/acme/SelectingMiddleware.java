package dev.motet.acme;

import dev.motet.http.App;
import dev.motet.http.Middleware;

/**
 * A middleware that only picks the app for a request. It does nothing after that app has run, so it skips the
 * {@code Fibers.enclose} that {@link Middleware.Next} would add.
 */
@FunctionalInterface
interface SelectingMiddleware extends Middleware {
    @Override
    App around(App app);

    @Override
    default App wrap(Next next) {
        return around(next);
    }
}
