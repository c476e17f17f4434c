package com.example.prices;

import static dev.motet.effect.Effects.perform;
import static dev.motet.fiber.Fibers.cancelAfter;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofSeconds;

import dev.motet.fiber.Fiber;
import dev.motet.http.App;
import dev.motet.http.Request;

public class Prices implements App {
    public void handle(Request request) throws Exception {
        Fiber<Integer> tea = spin(() -> priceOf("tea"));
        Fiber<Integer> cake = spin(() -> priceOf("cake"));
        int total = cancelAfter(ofSeconds(1), () -> tea.await() + cake.await());
        request.respond("Total: " + total);
    }

    int priceOf(String item) {
        return perform(new Price(item));
    }
}
