package com.example.prices;

import static dev.motet.effect.Effects.perform;
import static dev.motet.fiber.Fibers.cancelAfter;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofSeconds;

import dev.motet.effect.Effect;
import dev.motet.fiber.Fiber;
import dev.motet.http.App;
import dev.motet.http.Request;

public class Prices implements App {
    record Price(String item) implements Effect<Integer> {}

    @Override
    public void handle(Request request) throws Exception {
        Fiber<Integer> tea = spin(() -> perform(new Price("tea")));
        Fiber<Integer> cake = spin(() -> perform(new Price("cake")));
        int total = cancelAfter(ofSeconds(1), () -> tea.await() + cake.await());
        request.respond("Total: " + total);
    }
}
