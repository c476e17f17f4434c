package dev.motet.examples;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class FindRaceTest {
    @Test
    void theRaceIsFoundAndItsMendPasses() throws Exception {
        assertThat(Examples.output("FindRace"))
                .anyMatch(line -> line.endsWith("overdrawn: -60"))
                .anyMatch(line -> line.endsWith("gives way (FindRace.java:16)"))
                .endsWith("The mended account passes 1000 seeds.");
    }
}
