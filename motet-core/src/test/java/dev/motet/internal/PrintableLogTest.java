package dev.motet.internal;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.testing.Logs;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.util.logging.SimpleFormatter;
import org.junit.jupiter.api.Test;

class PrintableLogTest {
    private final System.Logger log = PrintableLog.named("dev.motet.http");

    @Test
    void noMessageInAFamilyOfExceptionsCanForgeALine() throws InterruptedException {
        IOException cause = new IOException("a\r\nSEVERE: forged");
        RuntimeException failure = new RuntimeException("plain", cause);
        failure.addSuppressed(new IllegalStateException("\u001b[2J\u0085"));
        cause.addSuppressed(failure);
        try (Logs logs = new Logs()) {
            log.log(Level.ERROR, "It failed", failure);
            assertThat(new SimpleFormatter().format(logs.await("It failed")))
                    .contains("java.lang.RuntimeException: plain", "at dev.motet.internal.PrintableLogTest")
                    .contains("Caused by: java.io.IOException: a\\u000d\\u000aSEVERE: forged")
                    .contains("Suppressed: java.lang.IllegalStateException: \\u001b[2J\\u0085")
                    .doesNotContain("\nSEVERE: forged", "\u001b");
        }
    }

    @Test
    void anExceptionWithNothingToEscapeIsLoggedAsItIs() throws InterruptedException {
        RuntimeException failure = new RuntimeException("plain", new IOException());
        try (Logs logs = new Logs()) {
            log.log(Level.ERROR, "It failed", failure);
            assertThat(logs.await("It failed").getThrown()).isSameAs(failure);
        }
    }
}
