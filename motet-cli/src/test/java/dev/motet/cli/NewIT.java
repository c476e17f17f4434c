package dev.motet.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.testing.Jvm;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The folders and names that {@code motet new} takes and refuses. TutorialIT, in the module of checks, builds such a project. */
class NewIT {
    @TempDir
    Path directory;

    @ParameterizedTest
    @CsvSource({
        "shop, shop, com.example.shop",
        "My Café, my-cafe, com.example.mycafe",
        "_order.service_, order-service, com.example.orderservice",
        "2048, 2048, com.example._2048",
        "import, import, com.example._import",
        "null, null, com.example._null",
        "a<b>&$1, a-b-1, com.example.ab1"
    })
    void anyFolderGivesNamesThatMavenAndJavaAccept(String folder, String artifactId, String packageName)
            throws Exception {
        assertThat(ProjectTemplate.named(folder)).isEqualTo(new ProjectTemplate(artifactId, packageName));
    }

    @Test
    void aFolderWithOnlyHiddenFilesTakesAProjectThatCanBeServed() throws Exception {
        Path project =
                Files.createDirectories(directory.resolve("web shop/.git")).getParent();
        assertThat(Launcher.run(project, "new", ".").exitCode()).isZero();
        assertThat(project.toFile().list())
                .containsExactlyInAnyOrder(".git", ".gitignore", "pom.xml", "src", "motet-repository");
        try (Service service = Service.start(
                Launcher.command(project, "serve", "-l0", "src/main/java/com/example/webshop/Service.java"))) {
            assertThat(Wire.get(service.uri(), "/hello/Ada").body()).isEqualTo("Hello, Ada!\n");
        }
    }

    @Test
    void anEmptyNameIsRefused() throws Exception {
        Jvm.Result result = Launcher.run(directory, "new", "");
        assertThat(result.exitCode()).isEqualTo(2);
        assertThat(result.output()).contains("an argument is empty");
        assertThat(directory).isEmptyDirectory();
    }

    @ParameterizedTest
    @CsvSource({
        "shop/notes.txt, shop, shop is not empty: it has notes.txt",
        "shop/.gitignore, shop, shop is not empty: it has .gitignore",
        "shop, shop, is no folder",
        "shop, shop/inner, Cannot make the project",
        "mine, 100%, Choose a path without one",
        "mine, +++, Choose a name with a letter"
    })
    void aRefusalSaysWhyAndChangesNothing(String existing, String name, String message) throws Exception {
        Path file = directory.resolve(existing);
        Files.createDirectories(file.getParent());
        Files.writeString(file, "mine");
        Jvm.Result result = Launcher.run(directory, "new", name);
        assertThat(result.exitCode()).isEqualTo(1);
        assertThat(result.output()).contains(message).hasLineCount(1);
        try (var files = Files.walk(directory)) {
            assertThat(files.filter(Files::isRegularFile)).containsExactly(file);
        }
        assertThat(file).hasContent("mine");
    }
}
