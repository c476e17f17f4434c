package dev.motet.acme;

import dev.motet.http.App;
import dev.motet.http.Middleware;

/** Middleware that only picks the app for a request. It does nothing after that app, so it spares the enclosure. */
@FunctionalInterface
interface SelectingMiddleware extends Middleware {
    @Override
    App around(App app);

    @Override
    default App wrap(Next next) {
        return around(next);
    }
}
