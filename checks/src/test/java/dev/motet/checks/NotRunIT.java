package dev.motet.checks;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.contentOf;

import dev.motet.cli.CommandParser;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.postgresql.Driver;

/** Every part of the manual that is not run from its page. Each test says why, and checks what can be checked. */
class NotRunIT extends ShellFixture {
    private static String read(String file) {
        return contentOf(Library.ROOT.resolve(file).toFile(), UTF_8);
    }

    private static List<String> find(String regex, String text) {
        return Pattern.compile(regex)
                .matcher(text)
                .results()
                .map(found -> found.group(1))
                .toList();
    }

    /** They would order certificates for public names from Let's Encrypt. AcmeIT does that with a local authority. */
    @Test
    void serversWithPublicNamesHaveOptionsThatGoTogether(
            @From(page = "https.md", with = "serve -f") List<Snippet> commands) throws Exception {
        for (Snippet serve : commands) {
            CommandParser.check(shell.argumentsOf(serve.text()));
        }
    }

    /** The same, and the database is on another machine. */
    @Test
    void soDoThoseThatShareAStore(
            @From(page = "deployment.md", with = "export MOTET_STORE") Snippet export,
            @From(page = "deployment.md", with = "--admin '*:9100'") Snippet serve)
            throws Exception {
        String url = find("^export MOTET_STORE='([^']*)'$", export.text()).getFirst();
        assertThat(Driver.parseURL(url, null)).containsKeys("user", "password", "sslmode");
        List<String> arguments = new ArrayList<>(shell.argumentsOf(serve.text()));
        arguments.add("--store=" + url);
        CommandParser.check(arguments);
    }

    /** It needs root, a running systemd and a public name. */
    @Test
    @Tag("interop")
    void theUnitSatisfiesSystemd(@From(page = "deployment.md", with = "[Service]") Snippet unit) throws Exception {
        shell.write("shop.service", unit.swap("/opt/motet/bin", directory).text());
        assertThat(shell.run("systemd-analyze verify --man=no ./shop.service")).doesNotContain("shop.service");
        String start = find("ExecStart=/opt/motet/bin/(.*)", unit.text().replace("\\\n", ""))
                .getFirst();
        CommandParser.check(shell.argumentsOf(start));
    }

    /** They need that unit to run. With {@code --help} at the end, each tool reads its options and does nothing. */
    @Test
    @Tag("interop")
    void aDeploymentFitsTheUnit(
            @From(page = "deployment.md", with = "[Service]") Snippet unit,
            @From(page = "deployment.md", with = "sudo cp") Snippet copy,
            @From(page = "deployment.md", with = "sudo systemctl") Snippet reload,
            @From(page = "deployment.md", with = "journalctl") Snippet follow)
            throws Exception {
        assertThat(copy.text())
                .matches("sudo cp \\S+ "
                        + Pattern.quote(find("(/\\S+\\.jar)\n", unit.text()).getFirst()));
        assertThat(unit.text()).contains("ExecReload=");
        String verb = find("^sudo systemctl (\\S+) shop$", reload.text()).getFirst();
        assertThat(shell.run("systemctl --help")).contains("  " + verb + " UNIT");
        assertThat(follow.text()).contains("-u shop ");
        shell.run(follow.text() + " --help");
    }

    /** It takes many seconds, and ServeIT runs it in an unpacked archive. */
    @Test
    void warmUpIsACommand(@From(page = "deployment.md", with = "motet warm-up") Snippet warmUp) throws Exception {
        CommandParser.check(shell.argumentsOf(warmUp.swap("sudo ", "").text()));
    }

    /** It is the build itself. */
    @Test
    void mavensCommandIsThatOfThisBuild(@From(page = "README.md", with = "mvn verify") Snippet verify) {
        assertThat(read(".ci/run")).contains(verify.swap("mvn", "").text() + "\n");
    }

    /** It would talk to whatever is at those ports. ServiceIT runs a proxy to a server of its own. */
    @Test
    void theProxysOptionsAreThoseOfTheCommand(@From(page = "proxy.md", with = "--proxy") Snippet serve)
            throws Exception {
        CommandParser.check(shell.argumentsOf(serve.text()));
    }

    /** They take many minutes of a quiet machine, or rewrite the manual's chart. */
    @Test
    void theBenchmarksHaveTheseSuites(@From(page = "performance.md", with = "benchmarks/run") List<Snippet> commands) {
        assertThat(Library.ROOT.resolve("benchmarks/run")).isExecutable();
        List<String> suites =
                find("suites\\.put\\(\\s*\"([^\"]+)\"", read("benchmarks/src/main/java/dev/motet/bench/Main.java"));
        for (Snippet command : commands) {
            assertThat(command.text()).matches("benchmarks/run( (--no-build|" + String.join("|", suites) + "))*");
        }
    }

    /** The profile "consumer" builds a project with it, and runs that project's test. */
    @Test
    void thePomIsThatOfAProject(@From(page = "libraries.md", with = "<project") Snippet pom) {
        String root = read("pom.xml");
        assertThat(pom.text())
                .isEqualTo(read("interop/consumer/src/it/prices/pom.xml")
                        .replace(
                                "@project.version@",
                                find("<version>(.*)</version>", root).getFirst())
                        .replace(
                                "@junit.version@",
                                find("<junit.version>(.*)</junit.version>", root)
                                        .getFirst()));
    }

    /** The profile "interop" builds an app with the dependencies, and the command's jar runs by such a manifest. */
    @Test
    void theStartersLinesAreThoseOfProjects(
            @From(page = "spring-boot.md", with = "<exclusions>") Snippet dependencies,
            @From(page = "spring-boot.md", with = "<manifestEntries>") Snippet manifest) {
        String version = find("(<version>.*</version>)", read("pom.xml")).getFirst();
        assertThat(read("interop/servlets/spring-boot-jar/pom.xml"))
                .containsIgnoringWhitespaces(dependencies.swap(version, "").text());
        assertThat(read("motet-cli/pom.xml")).contains(find("(<\\w+-.*>)", manifest.text()));
    }

    /** The project of libraries.md has it. */
    @Test
    void theLineForTheAgentIsInThatPom(@From(page = "simulation.md", with = "<argLine>") Snippet line) {
        assertThat(read("docs/libraries.md")).contains(line.text());
    }

    /** It would change the user's repository. The profile "consumer" installs the libraries in one of its own. */
    @Test
    void installingSkipsTheTestsAsTheBuildProvides(@From(page = "libraries.md", with = "mvn ") Snippet install) {
        String property = find("^mvn install -D(\\w+)$", install.text()).getFirst();
        assertThat(read("pom.xml")).contains("<name>" + property + "</name>");
    }

    /** PostgresStoreTest runs it, and then uses the store as a user who may not make tables. */
    @Test
    void theTableIsTheOneThatTheStoreIsTestedWith(@From(page = "https.md", with = "create table") Snippet sql) {
        assertThat(read("motet-acme/src/test/java/dev/motet/acme/PostgresStoreTest.java"))
                .contains("execute(\"" + sql.text().strip() + "\"");
    }

    /** A drawing. Its arrows must lead where the modules' dependencies do. */
    @Test
    void theDiagramOfModulesAgreesWithTheirPoms(@From(page = "architecture.md", with = "flowchart") Snippet diagram)
            throws IOException {
        List<String> drawn = find("(?m)^ +([\\w-]+)\\[\"motet-\\1:", diagram.text());
        assertThat(drawn)
                .containsExactlyInAnyOrderElementsOf(Stream.concat(
                                Stream.of("cli", "spring-boot-starter"),
                                Library.all().stream()
                                        .map(library -> library.toString().replace("motet-", "")))
                        .toList());
        Function<String, List<String>> arrows =
                module -> find("(?m)^ +" + module + "\\[.*] --> (.*)", diagram.text()).stream()
                        .flatMap(targets -> Stream.of(targets.split(" & ", -1)))
                        .toList();
        for (String module : drawn) {
            assertThat(below(module, arrows)).as(module).isEqualTo(below(module, NotRunIT::dependencies));
        }
    }

    private static List<String> dependencies(String module) {
        String pom = read("motet-" + module + "/pom.xml");
        return find(
                "<artifactId>motet-(\\w+)</artifactId>\\s*(?:<scope>compile</scope>\\s*)?(?:</dependency>|<exclusions>)",
                pom);
    }

    private static Set<String> below(String module, Function<String, List<String>> next) {
        Set<String> all = new TreeSet<>(next.apply(module));
        next.apply(module).forEach(other -> all.addAll(below(other, next)));
        return all;
    }

    /** A drawing. */
    @Test
    void theDiagramOfIoNamesRealClasses(@From(page = "architecture.md", with = "Netty pipeline") Snippet diagram) {
        Path classes = Library.ROOT.resolve("motet-io/src/main/java/dev/motet/io/internal");
        assertThat(find("\\b(?!Netty)([A-Z]\\w+)", diagram.text()))
                .isNotEmpty()
                .allSatisfy(name -> assertThat(classes.resolve("flow").resolve(name + ".java"))
                        .exists());
    }

    /** A drawing. AcmeIT has two servers share PostgreSQL in this way. */
    @Test
    void theDiagramOfSeveralMachinesNamesRealCommands(
            @From(page = "deployment.md", with = "balancer") Snippet diagram) {
        assertThat(find("motet (\\S+)", diagram.text()))
                .isNotEmpty()
                .allSatisfy(name -> CommandParser.check(List.of(name)));
    }
}
