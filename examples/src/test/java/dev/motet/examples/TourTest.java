package dev.motet.examples;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class TourTest {
    @Test
    void greetsThenStopsTheSleeper() throws Exception {
        assertThat(Examples.output("Tour")).containsExactly("Hello, Ada", "still asleep", "stopped");
    }
}
