package dev.motet.checks;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * Follows the tutorial from an empty folder, block by block. It departs from the page in three ways: servers take free ports; a
 * server is started anew after an edit, so that no request can come before the reload; and Maven has an empty local repository,
 * which it fills from the project's folder and from what this build has fetched.
 */
class TutorialIT extends ShellFixture {
    private static final String SETTINGS = """
            <settings>
              <localRepository>%s</localRepository>
              <mirrors>
                <mirror><id>outer</id><mirrorOf>*,!motet</mirrorOf><url>%s</url></mirror>
              </mirrors>
            </settings>
            """;

    private Path project;
    private String serveCommand;
    private Shell.Running server;
    private String output = "";

    @Test
    @Tag("interop")
    @Timeout(value = 300, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
    void eachStepDoesWhatThePageSays(@From(page = "tutorial.md", with = "") List<Snippet> snippets) throws Exception {
        assertThat(snippets)
                .as("The page makes a project, sees its test fail, and then builds it")
                .extracting(Snippet::text)
                .containsSubsequence("motet new tickets", "mvn package", "mvn test", "mvn package");
        Path fetched = Path.of(System.getProperty("maven.localRepository"));
        shell.write("settings.xml", SETTINGS.formatted(directory.resolve("repository"), fetched.toUri()));
        for (Page.Block block : Page.named("tutorial.md").fencedBlocks()) {
            switch (block.language()) {
                case "java" -> edit(block.text());
                case "sh" -> {
                    for (String command : block.text().lines().toList()) {
                        type(command);
                    }
                }
                case "text" ->
                    assertThat(anySeed(output)).contains(anySeed(block.text().strip()));
                case "log" -> server.await("(" + Pattern.quote(block.text().strip()) + ")");
                default -> throw new AssertionError("A reader would not know what to do with " + block);
            }
        }
    }

    /** Which seed fails first, and by how many seats, may change with Motet and the JDK. */
    private static String anySeed(String report) {
        return report.replaceAll("Seed \\d+", "Seed #").replaceAll("<-\\d+>", "<-#>");
    }

    private void edit(String block) throws IOException {
        stopServer();
        String[] nameAndCode = block.split("\n", 2);
        String name = nameAndCode[0].replaceFirst("^// ", "");
        Path file = project.resolve(name.endsWith("Test.java") ? "src/test" : "src/main")
                .resolve("java/com/example/tickets")
                .resolve(name);
        String code = nameAndCode[1];
        Files.writeString(file, code.startsWith("package ") ? code : ClassEdit.apply(code, Files.readString(file)));
    }

    private void type(String command) throws Exception {
        if (command.startsWith("export PATH=")) {
            assertThat(shell.run("PATH=/nowhere; " + command + "; command -v motet"))
                    .endsWith("/motet\n");
        } else if (command.startsWith("cd ")) {
            project = shell.changeDirectory(command.substring("cd ".length()));
        } else if (command.startsWith("motet serve ")) {
            stopServer();
            serveCommand = command.contains("8443") ? command.replace("8443", "0") : command + " -l0";
        } else if (command.startsWith("curl ")) {
            output = shell.run(command.replaceFirst("localhost:\\d+", "localhost:" + portOfServer()));
        } else if (command.startsWith("mvn ")) {
            runMaven(command.substring("mvn ".length()));
        } else {
            output = shell.run(command);
        }
    }

    /** The tutorial runs {@code test} to see the planted bug, and {@code package} where all should pass. */
    private void runMaven(String goal) throws Exception {
        String command = "env MAVEN_OPTS=\"$MOTET_OPTS\" '%s/bin/mvn' -B -ntp -s '%s' -DfailIfNoTests %s"
                .formatted(System.getProperty("maven.home"), directory.resolve("settings.xml"), goal);
        Process maven = shell.start(command, "(.*Scanning for projects.*)").process();
        output = maven.inputReader(UTF_8).readAllAsString();
        assertThat(output).contains(goal.equals("test") ? "BUILD FAILURE" : "BUILD SUCCESS");
    }

    private int portOfServer() throws IOException {
        if (server == null) {
            server = shell.serve(new Snippet("tutorial.md", serveCommand));
        }
        return URI.create(server.said()).getPort();
    }

    private void stopServer() {
        if (server != null) {
            server.process().toHandle().destroy();
            assertThat(server.process().onExit().join().exitValue()).isZero();
            server = null;
        }
    }
}
