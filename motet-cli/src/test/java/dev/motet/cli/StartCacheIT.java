package dev.motet.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardWatchEventKinds;
import java.nio.file.WatchKey;
import java.nio.file.WatchService;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** The caches that shorten a start, with no command to make them. */
class StartCacheIT {
    @TempDir
    Path directory;

    /** A jar with no cache beside it, whatever was done in the checkout. */
    @BeforeEach
    void install() throws IOException {
        Files.copy(Launcher.ROOT.resolve("motet-cli/target/motet.jar"), directory.resolve("motet.jar"));
        Files.copy(Launcher.ROOT.resolve("examples/Hello.java"), directory.resolve("Hello.java"));
    }

    /** Serves once, and returns the log of the classes that were loaded and initialised. */
    private List<String> serve(String caches, String expected) throws Exception {
        ProcessBuilder motet = Launcher.command(directory)
                .command(
                        Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                        "-Dmotet.serving.options=-Xlog:class+load,class+init:file=loaded::filecount=0",
                        "-jar",
                        "motet.jar",
                        "serve",
                        "-l0",
                        "Hello.java");
        motet.environment().put("MOTET_CACHE", caches);
        try (Service service = Service.start(motet)) {
            assertThat(Wire.get(service.uri(), "/").body()).isEqualTo(expected);
        }
        return Files.readAllLines(directory.resolve("loaded"));
    }

    private static boolean compiled(List<String> log) {
        return log.stream().anyMatch(line -> line.contains("Initializing 'com/sun/tools/javac/api/JavacTool'"));
    }

    private static boolean isOnly(Path folder, String pattern) throws IOException {
        try (Stream<Path> files = Files.list(folder)) {
            List<String> names =
                    files.map(file -> file.getFileName().toString()).sorted().toList();
            return String.join(" ", names).matches(pattern);
        }
    }

    @Test
    @Tag("interop") // it needs no package, but is slow
    @Timeout(value = 180, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
    void aLaterStartNeedsNoCompilerAndTakesItsClassesFromACacheMadeMeanwhile() throws Exception {
        assertThat(compiled(serve("my caches", "Hello, world!"))).isTrue();
        Path made = directory.resolve("my caches/start");
        try (WatchService changes = made.getFileSystem().newWatchService()) {
            made.register(changes, StandardWatchEventKinds.ENTRY_CREATE, StandardWatchEventKinds.ENTRY_DELETE);
            while (!isOnly(made, "\\w+\\.aot \\w+\\.aot\\.attempt")) {
                WatchKey changed = changes.take();
                changed.pollEvents();
                changed.reset();
            }
        }

        List<String> second = serve("my caches", "Hello, world!");
        assertThat(compiled(second)).isFalse();
        assertThat(second).anyMatch(line -> line.contains(" dev.motet.http.Server source: shared objects file"));

        Path source = directory.resolve("Hello.java");
        Files.writeString(source, Files.readString(source).replace("world", "there"));
        assertThat(compiled(serve("my caches", "Hello, there!"))).isTrue();
    }

    @Test
    void nothingIsKeptWhereOthersCanWriteOrIfCachesAreOff() throws Exception {
        for (String name : List.of("compiled", "start")) {
            Path open = Files.createDirectories(directory.resolve("shared").resolve(name));
            Files.setPosixFilePermissions(open, PosixFilePermissions.fromString("rwxrwxrwx"));
        }
        serve("shared", "Hello, world!");
        assertThat(directory.resolve("shared/compiled")).isEmptyDirectory();
        assertThat(directory.resolve("shared/start")).isEmptyDirectory();
        serve("off", "Hello, world!");
        assertThat(directory.resolve("off")).doesNotExist();
    }
}
