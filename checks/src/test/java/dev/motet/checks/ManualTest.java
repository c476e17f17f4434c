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
    private static final Page DATABASES = Page.named("databases.md");

    /** Their blocks are whole programs or projects, which CommandsIT and TutorialIT run as a reader would. */
    private static final List<Page> UNFRAMED = List.of(Page.README, Page.named("tutorial.md"));

    private static final Pattern LINK = Pattern.compile("]\\((?!https?:)([^)#\\s]*)(?:#([^)]+))?\\)");

    @TempDir
    Path temporary;

    static Stream<Page> pagesWithCode() throws IOException {
        return Page.all().stream()
                .filter(page -> !page.blocks().isEmpty() && !page.equals(DATABASES) && !UNFRAMED.contains(page));
    }

    @ParameterizedTest
    @MethodSource("pagesWithCode")
    void everyBlockCompilesAndRuns(Page page) throws Throwable {
        compileAndRun(page);
    }

    @Test
    @Tag("interop")
    void soDoThoseThatNeedDatabases() throws Throwable {
        compileAndRun(DATABASES);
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

    @Test
    void theIndexListsEveryPageOnce() throws IOException {
        Page index = Page.named("README.md");
        assertThat(LINK.matcher(index.text()).results().map(link -> link.group(1)))
                .containsExactlyInAnyOrderElementsOf(Page.all().stream()
                        .filter(page -> !page.equals(index) && !page.equals(Page.README))
                        .map(Page::toString)
                        .toList());
    }

    @ParameterizedTest
    @MethodSource("dev.motet.checks.Page#all")
    void everyPageOpensWithProse(Page page) {
        assertThat(page.text()).containsPattern("\\A# .+\n\n[\\w`\\[]");
    }
}
