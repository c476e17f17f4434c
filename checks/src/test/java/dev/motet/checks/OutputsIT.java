package dev.motet.checks;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Compares the output that the manual shows with what a program prints. */
class OutputsIT extends ShellFixture {
    @Test
    void aStackTrace(@From(page = "fibers.md", with = "in.fiber") Snippet trace) throws Exception {
        shell.add("App.java");
        shell.add("Users.java");
        trace.shows(shell.attempt("./motet run App.java").output().replace("\t", "    "));
    }

    @Test
    void aRecording(@From(page = "recordings.md", with = "motet-recording") Snippet recording) throws Exception {
        shell.add("shop/Welcome.java");
        shell.run("./motet run shop/Welcome.java");
        assertThat(directory.resolve("welcome.recording")).hasContent(recording.text());
    }

    @Test
    void aSimulationsFailure(@From(page = "simulation.md", with = "The last events") Snippet report) throws Exception {
        assertThat(shell.run("./motet run examples/FindRace.java")
                        .replaceFirst("file:\\S+seed-(\\d+)\\S*", "file:///tmp/FindRace.main-seed-$1.html"))
                .startsWith(report.text());
    }

    @Test
    @Tag("interop")
    void theAnswerOfTheDnsServer(@From(page = "dns.md", with = "$ dig") Snippet session) throws Exception {
        String server = Page.named("dns.md").blocks().getLast();
        shell.write("Zone.java", """
                import static java.time.Duration.ofMinutes;
                import dev.motet.io.dns.*;

                void main() throws IOException {
                    dev.motet.fiber.Fibers.run(() -> { %s });
                }
                """.formatted(new Snippet("dns.md", server)
                .swap("5300)) {", "0)) { IO.println(server.address().getPort());")
                .text()));
        String port = shell.start("./motet run Zone.java", "(\\d+)").said();
        String[] commandAndOutput = session.swap("@127.0.0.1 -p 5300", "@127.0.0.1 -p " + port)
                .swap("$ ", "")
                .text()
                .split("\n", 2);
        assertThat(shell.run(commandAndOutput[0])).isEqualTo(commandAndOutput[1]);
    }
}
