package dev.motet.checks;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.cli.CommandParser;
import dev.motet.http.client.Client;
import dev.motet.http.client.ClientRequest;
import dev.motet.io.ClientTls;
import dev.motet.testing.Certificates;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Runs the manual's shell commands as they are written, but for ports and process ids. */
class CommandsIT extends ShellFixture {
    private static Snippet onAFreePort(Snippet serve) {
        return serve.swap("motet serve", "motet serve -l0");
    }

    private static String get(Shell.Running server, ClientTls tls) throws IOException {
        try (Client client = Client.builder().tls(tls).build()) {
            return client.get(URI.create(server.said())).readText();
        }
    }

    private static String get(Shell.Running server) throws IOException {
        return get(server, ClientTls.system());
    }

    @Test
    void servingASourceFile(
            @From(page = "README.md", with = "Hello.java") Snippet serve,
            @From(page = "http.md", with = "Hello.java") Snippet again)
            throws Exception {
        assertThat(again.text()).isEqualTo(serve.text());
        assertThat(get(shell.serve(onAFreePort(serve)))).isEqualTo("Hello, world!");
    }

    @Test
    void theReadmesProgramRunsAsPasted(@From(page = "README.md", with = "Prices.java") Snippet serve) throws Exception {
        shell.write("Prices.java", Page.README.blocks().getFirst());
        assertThat(get(shell.serve(onAFreePort(serve)))).isEqualTo("Total: 7\n");
    }

    @Test
    void theSimulatorFindsTheReadmesBug(
            @From(page = "README.md", with = "motet run Race.java") Snippet run,
            @From(page = "README.md", with = "Seed ") Snippet report)
            throws Exception {
        assertThat(Page.README.blocks()).hasSize(2);
        shell.write("Race.java", Page.README.blocks().getLast());
        assertThat(shell.attempt(run.text()).output())
                .containsSubsequence(report.text().lines().toList());
    }

    @Test
    void servingADirectory(@From(page = "http.md", with = "serve public") Snippet serve) throws Exception {
        shell.write("public/index.html", "Home");
        assertThat(get(shell.serve(onAFreePort(serve)))).isEqualTo("Home");
    }

    @Test
    @Tag("interop")
    void servingJson(
            @From(page = "json.md", with = "motet serve") Snippet serve,
            @From(page = "json.md", with = "curl") Snippet curl)
            throws Exception {
        int port = URI.create(shell.serve(onAFreePort(serve)).said()).getPort();
        assertThat(shell.run(curl.swap("1234", port))).endsWith("{\"id\":1,\"text\":\"Buy milk\"}");
    }

    @Test
    void watchingAndTheAccessLog(
            @From(page = "command.md", with = "--watch") Snippet serve,
            @From(page = "command.md", with = "\"GET / HTTP/1.1\"") Snippet line)
            throws Exception {
        Shell.Running server = shell.serve(onAFreePort(serve).swap("--watch", "--watch --access-log -"));
        try (Client client = Client.create()) {
            ClientRequest request = ClientRequest.get(URI.create(server.said()));
            assertThat(client.send(request.header("User-Agent", "curl/7.88.1")).readText())
                    .isEqualTo("Hello, world!");
        }
        line.shows(server.await("(.*\"GET .*)").replaceFirst("/[A-Z][a-z]{2}/", "/Dec/"));
    }

    @Test
    void httpsOnLocalhost(@From(page = "https.md", with = "-s8443") Snippet serve) throws Exception {
        shell.write("public/index.html", "Home");
        Shell.Running server = shell.serve(serve.swap("8443", 0));
        Path root = Path.of(server.await("For localhost, have clients trust (.*)"));
        assertThat(get(server, ClientTls.trusting(root))).isEqualTo("Home");
    }

    @Test
    void httpsWithACertificateOfOnesOwn(@From(page = "https.md", with = "--cert") Snippet serve) throws Exception {
        Files.copy(directory.resolve("examples/Hello.java"), directory.resolve("Hello.java"));
        Certificates.PemFiles files = Certificates.CA.writePem(Certificates.CA.localhost(), directory);
        Files.move(files.chain(), directory.resolve("fullchain.pem"));
        Files.move(files.key(), directory.resolve("privkey.pem"));
        CommandParser.check(shell.argumentsOf(serve.text()));
        assertThat(get(shell.serve(serve.swap("*:443", "localhost:0")), Certificates.CA.clientTls()))
                .isEqualTo("Hello, world!");
    }

    @Test
    void servingAWar(@From(page = "servlets.md", with = "motet serve") Snippet serve) throws Exception {
        shell.write("war/WEB-INF/web.xml", "<web-app/>");
        shell.write("war/index.html", "Shop");
        shell.run("jar cf shop.war -C war .");
        assertThat(get(shell.serve(onAFreePort(serve)))).isEqualTo("Shop");
    }

    @Test
    void writingATraceFile(@From(page = "tracing.md", with = "motet.trace.file") Snippet run) throws Exception {
        shell.run(run);
        assertThat(directory.resolve("trace.json")).content().contains("waits for");
    }

    @Test
    void makingAFlightRecording(
            @From(page = "tracing.md", with = "StartFlightRecording") Snippet run,
            @From(page = "tracing.md", with = "jfr print") Snippet print)
            throws Exception {
        shell.run(run);
        assertThat(shell.run(print)).contains("dev.motet.FiberSpin {");
    }

    /** With no terminal, the live view's tables come from {@code loops} and {@code list}. InspectIT has a terminal. */
    @Test
    void inspecting(
            @From(page = "inspector.md", with = "./motet inspect") List<Snippet> commands,
            @From(page = "inspector.md", with = "SWITCHES") Snippet view,
            @From(page = "tracing.md", with = "main #") Snippet dump)
            throws Exception {
        shell.add("Shop.java");
        Shell.Running shop = shell.start("./motet run Shop.java", "The courier is (\\d+)");
        long pid = shop.process().pid();
        assertThat(commands)
                .satisfiesExactly(
                        live -> view.swap("\n>", "\n ")
                                .shows(shell.run("printf 'loops\\nlist\\n' | "
                                        + live.swap("4242", pid).text())),
                        dumping -> dump.shows(shell.run(dumping.swap("4242", pid))),
                        listing -> assertThat(shell.attempt(listing.text()).output())
                                .contains("These have an inspector: " + pid),
                        script -> assertThat(shell.run(script.swap("stack 31", "stack " + shop.said())
                                        .swap("inspect 4242", "inspect " + pid)))
                                .contains("is paused", "1 with \"courier\"", "Shop.deliver"));
    }

    /** Root's part is played in a directory. */
    @Test
    void installing(
            @From(page = "deployment.md", with = "sudo mkdir") Snippet mkdir,
            @From(page = "deployment.md", with = "sudo tar") Snippet unpack,
            @From(page = "deployment.md", with = "sudo ln") Snippet link)
            throws Exception {
        shell.link("motet-cli");
        Path root = directory.resolve("root");
        Files.createDirectories(root.resolve("usr/local/bin"));
        for (Snippet command : List.of(mkdir, unpack, link)) {
            shell.run(command.swap("sudo ", "").swap(" /", " " + root + "/"));
        }
        assertThat(shell.run("root/usr/local/bin/motet --version")).startsWith("motet ");
        assertThat(shell.run("cd root/opt/motet && ./motet run examples/Tour.java"))
                .startsWith("Hello, Ada\n");
    }
}
