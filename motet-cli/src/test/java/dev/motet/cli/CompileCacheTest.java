package dev.motet.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.jar.Attributes;
import java.util.jar.JarOutputStream;
import java.util.jar.Manifest;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CompileCacheTest {
    @TempDir
    Path folder;

    @TempDir
    Path sources;

    @TempDir
    Path lib;

    private final List<Path> libraries = new ArrayList<>();

    @BeforeEach
    void writeProgram() throws IOException {
        Files.writeString(
                sources.resolve("Main.java"), "import java.util.*; class Main { List<?> x; int n = Limits.MOST; }");
        Files.writeString(sources.resolve("Limits.java"), "class Limits { static final int MOST = 1; }");
    }

    private CompileCache cache() {
        return new CompileCache(folder, sources.resolve("Main.java"), libraries);
    }

    private Compilation compile() throws Exception {
        Compilation compiled =
                SourceCompiler.compile(sources.resolve("Main.java"), libraries, _ -> {}, Optional.of(cache()));
        assertThat(cache().find()).isPresent();
        return compiled;
    }

    private static void rewriteKeepingItsTime(Path file, String from, String to) throws IOException {
        FileTime time = Files.getLastModifiedTime(file);
        Files.setLastModifiedTime(Files.writeString(file, Files.readString(file).replace(from, to)), time);
    }

    private static void writeJar(Path jar, String classPath) throws IOException {
        Manifest manifest = new Manifest();
        manifest.getMainAttributes().put(Attributes.Name.MANIFEST_VERSION, "1.0");
        manifest.getMainAttributes().put(Attributes.Name.CLASS_PATH, classPath);
        Path draft = jar.resolveSibling("draft");
        new JarOutputStream(Files.newOutputStream(draft), manifest).close();
        Files.setLastModifiedTime(draft, FileTime.fromMillis(0));
        Files.move(draft, jar, StandardCopyOption.REPLACE_EXISTING);
    }

    @Test
    void givesBackWhatWasCompiledWhateverOtherFilesChange() throws Exception {
        Compilation compiled = compile();
        Files.writeString(sources.resolve("notes.txt"), "none of the compiler's business");
        assertThat(cache().find().orElseThrow()).usingRecursiveComparison().isEqualTo(compiled);
        assertThat(compiled.classFiles()).containsOnlyKeys("Main", "Limits");
    }

    @Test
    void anEditOfAnySourceCountsEvenWithTheSameSizeAndTime() throws Exception {
        compile();
        rewriteKeepingItsTime(sources.resolve("Limits.java"), "1", "2");
        assertThat(cache().find()).isEmpty();
        compile();
        rewriteKeepingItsTime(sources.resolve("Main.java"), " x;", " y;");
        assertThat(cache().find()).isEmpty();
        compile();
        Files.delete(sources.resolve("Limits.java"));
        assertThat(cache().find()).isEmpty();
    }

    @Test
    void aNewNeighbourThatHidesAnImportCounts() throws Exception {
        compile();
        Files.writeString(sources.resolve("List.java"), "class List<T> {}");
        assertThat(cache().find()).isEmpty();
    }

    @Test
    void aRebuiltJarCountsEvenIfOnlyAManifestNamesIt() throws Exception {
        writeJar(lib.resolve("a.jar"), "b.jar");
        writeJar(lib.resolve("b.jar"), "c.jar");
        libraries.add(lib.resolve("a.jar"));
        compile();
        writeJar(lib.resolve("b.jar"), "c.jar");
        assertThat(cache().find()).isEmpty();
        compile();
        writeJar(lib.resolve("c.jar"), "d.jar");
        assertThat(cache().find()).isEmpty();
    }

    @Test
    void aRebuiltClassFileAndAnotherClassPathCount() throws Exception {
        byte[] limits = compile().classFiles().get("Limits");
        Files.delete(sources.resolve("Limits.java"));
        Files.write(lib.resolve("Limits.class"), limits);
        libraries.add(lib);
        compile();
        Files.setLastModifiedTime(lib.resolve("Limits.class"), FileTime.fromMillis(0));
        assertThat(cache().find()).isEmpty();
        compile();
        libraries.addFirst(folder);
        assertThat(cache().find()).isEmpty();
    }

    @Test
    void aDamagedEntryCountsAsAbsent() throws Exception {
        compile();
        Path entry;
        try (Stream<Path> entries = Files.list(folder)) {
            entry = entries.findFirst().orElseThrow();
        }
        byte[] whole = Files.readAllBytes(entry);
        SplittableRandom random = new SplittableRandom(1);
        for (int round = 0; round < 200; round++) {
            byte[] damaged = Arrays.copyOf(whole, random.nextBoolean() ? whole.length : random.nextInt(whole.length));
            if (damaged.length == whole.length) {
                damaged[random.nextInt(whole.length)] ^= (byte) (1 << random.nextInt(8));
            }
            Files.write(entry, damaged);
            assertThat(cache().find()).isEmpty();
        }
    }
}
