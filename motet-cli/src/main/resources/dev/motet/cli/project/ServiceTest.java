package PACKAGE_NAME;

import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.motet.test.MockRequest;
import dev.motet.test.MockResponse;
import dev.motet.test.SimulationTest;

class ServiceTest {
    @SimulationTest(seeds = 3, requireAgent = true)
    void greetsByName() throws Exception {
        MockResponse response = MockRequest.get("/hello/Ada").sendTo(new Service().app());
        assertEquals("Hello, Ada!\n", response.text());
    }
}
