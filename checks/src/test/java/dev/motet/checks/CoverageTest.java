package dev.motet.checks;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Fails when the manual gains a block, or examples a file, that no test knows of. */
class CoverageTest {
    private static final Pattern STARTED =
            Pattern.compile("(?:Examples\\.output|Examples\\.command|Class\\.forName)\\(\\s*\"(\\w+)\"");

    private static List<Snippet> takenBy(Class<?>... tests) {
        return Stream.of(tests)
                .flatMap(type -> Stream.of(type.getDeclaredMethods()))
                .filter(method -> method.isAnnotationPresent(Test.class))
                .flatMap(method -> Stream.of(method.getParameters()))
                .map(parameter -> parameter.getAnnotation(From.class))
                .filter(Objects::nonNull)
                .flatMap(from -> From.Resolver.find(from).stream())
                .toList();
    }

    @Test
    void everyCommandAndBlockIsTakenByATest() throws IOException {
        List<Snippet> taken = takenBy(CommandsIT.class, OutputsIT.class, NotRunIT.class, TutorialIT.class);
        assertThat(Snippet.all().stream().filter(snippet -> !taken.contains(snippet)))
                .as("Snippets that no test takes with @From, in CommandsIT, OutputsIT or NotRunIT")
                .isEmpty();
    }

    @Test
    void everyExampleIsRunByATest() throws IOException {
        StringBuilder tests = new StringBuilder();
        for (Path test : javaFiles("examples/src/test/java/dev/motet/examples")) {
            tests.append(Files.readString(test));
        }
        List<String> started = STARTED.matcher(tests)
                .results()
                .map(name -> name.group(1) + ".java")
                .toList();
        List<Snippet> commands = takenBy(CommandsIT.class);
        assertThat(javaFiles("examples").stream()
                        .map(file -> file.getFileName().toString())
                        .filter(name -> !started.contains(name))
                        .filter(name -> commands.stream()
                                .noneMatch(command -> command.text().endsWith(" examples/" + name))))
                .as("Examples that neither a test in examples/src/test nor CommandsIT runs")
                .isEmpty();
    }

    private static List<Path> javaFiles(String directory) throws IOException {
        try (Stream<Path> files = Files.list(Library.ROOT.resolve(directory))) {
            return files.filter(file -> file.toString().endsWith(".java")).toList();
        }
    }
}
