package com.example.prices;

import static dev.motet.effect.Effects.handlers;
import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.motet.test.MockRequest;
import dev.motet.test.MockResponse;
import dev.motet.test.SimulationTest;

class PricesTest {
    @SimulationTest(seeds = 200)
    void addsUp() {
        MockResponse response = handlers()
                .on(Price.class, price -> price.item().length())
                .run(() -> MockRequest.get("/").sendTo(new Prices()));
        assertEquals("Total: 7", response.text());
    }
}
