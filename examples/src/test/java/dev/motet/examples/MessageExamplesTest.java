package dev.motet.examples;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class MessageExamplesTest {
    @Test
    void theActorCountsEveryDepositAndLeavesNoCallerWaiting() throws Exception {
        assertThat(Examples.output("Actor"))
                .containsExactly("took 70, leaving 30", "refused: only 30 left", "the account is gone");
    }

    @Test
    void theWorkersOutliveBadJobsAndStopBeforeThePrinter() throws Exception {
        assertThat(Examples.output("WorkerTree"))
                .containsExactlyInAnyOrder(
                        "2 squared is 4",
                        "a worker failed: For input string: \"three\"",
                        "a worker failed: For input string: \"four\"",
                        "5 squared is 25",
                        "stopped");
    }

    @Test
    void theCrawlerVisitsEachPageOnce() throws Exception {
        assertThat(Examples.output("Crawler"))
                .containsExactlyInAnyOrder(
                        "200 /1", "200 /2", "200 /3", "200 /4", "200 /5", "200 /6", "404 /7", "visited 7 pages");
    }
}
