package dev.motet.checks;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class ManualTest {
    private static final String DATABASES = "databases.md";
    private static final Pattern LINK = Pattern.compile("]\\((?!https?:)([^)#\\s]*)(?:#([^)]+))?\\)");

    @TempDir
    Path temporary;

    static Stream<Page> pagesWithCode() throws IOException {
        return Page.all().stream()
                .filter(page -> !page.blocks().isEmpty() && !page.toString().equals(DATABASES));
    }

    @ParameterizedTest
    @MethodSource("pagesWithCode")
    void everyBlockCompilesAndRuns(Page page) throws Throwable {
        compileAndRun(page);
    }

    @Test
    @Tag("interop")
    void soDoThoseThatNeedDatabases() throws Throwable {
        compileAndRun(new Page(Library.ROOT.resolve("docs").resolve(DATABASES)));
    }

    /** A frame that needs a directory declares the field {@code Path directory}. */
    private void compileAndRun(Page page) throws Throwable {
        Path classes = Files.createDirectory(temporary.resolve("classes"));
        Path source = Files.writeString(classes.resolve(page.className() + ".java"), page.program());
        ByteArrayOutputStream errors = new ByteArrayOutputStream();
        int status = ToolProvider.getSystemJavaCompiler().run(null, errors, errors, "-proc:none", source.toString());
        assertThat(status).as(errors.toString(StandardCharsets.UTF_8)).isZero();

        try (URLClassLoader loader = new URLClassLoader(
                new URL[] {classes.toUri().toURL()}, getClass().getClassLoader())) {
            Class<?> program = loader.loadClass(page.className());
            Constructor<?> constructor = program.getDeclaredConstructor();
            Method main = program.getDeclaredMethod("main");
            constructor.setAccessible(true);
            main.setAccessible(true);
            Object instance = constructor.newInstance();
            for (Field field : program.getDeclaredFields()) {
                if (field.getName().equals("directory")) {
                    field.setAccessible(true);
                    field.set(instance, temporary);
                }
            }
            main.invoke(instance);
        } catch (InvocationTargetException e) {
            throw e.getCause();
        }
    }

    @ParameterizedTest
    @MethodSource("dev.motet.checks.Page#all")
    void everyLinkLeadsSomewhere(Page page) {
        String prose = page.text().replaceAll("(?s)```.*?```", "");
        assertThat(LINK.matcher(prose).results()).allSatisfy(link -> {
            Path target = link.group(1).isEmpty() ? page.file() : page.file().resolveSibling(link.group(1));
            assertThat(target).exists();
            if (link.group(2) != null) {
                assertThat(anchors(new Page(target))).contains(link.group(2));
            }
        });
    }

    private static Stream<String> anchors(Page page) {
        return page.text()
                .lines()
                .filter(line -> line.startsWith("#"))
                .map(line -> line.replaceAll("[^\\w -]", "")
                        .strip()
                        .toLowerCase(Locale.ROOT)
                        .replace(' ', '-'));
    }

    /** The profile "consumer" builds and tests that project, with the POM of libraries.md. */
    @Test
    void theReadmesAppIsThatOfAProject() throws IOException {
        Path sources = Library.ROOT.resolve("interop/consumer/src/it/prices/src");
        StringBuilder project = new StringBuilder();
        for (String file :
                List.of("main/java/%s/Prices.java", "main/java/%s/Price.java", "test/java/%s/PricesTest.java")) {
            project.append(Files.readString(sources.resolve(file.formatted("com/example/prices"))));
        }
        String readme = Page.all().getFirst().blocks().getFirst().replaceAll("//.*", "");
        assertThat(project.toString().replaceAll("(?m)^(package|import|class PricesTest) .*", ""))
                .containsIgnoringWhitespaces(readme);
    }

    @Test
    void theReadmeListsEveryPage() throws IOException {
        List<Page> pages = Page.all();
        assertThat(pages.getFirst().text())
                .contains(pages.stream()
                        .skip(1)
                        .map(page -> "(docs/" + page + ")")
                        .toList());
    }
}
