package dev.motet.servlet.war;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ArchivesTest {
    @TempDir
    Path directory;

    private void unpack(Archives archives, String... names) throws IOException {
        Path archive = directory.resolve("app.war");
        try (ZipOutputStream zip = new ZipOutputStream(Files.newOutputStream(archive))) {
            for (String name : names) {
                zip.putNextEntry(new ZipEntry(name));
                zip.write(new byte[1_000]);
            }
        }
        archives.unpack(archive, "", Files.createTempDirectory(directory, "out"));
    }

    @Test
    void oneBudgetHoldsOverAllOfAnAppsArchives() throws IOException {
        Archives archives = new Archives(3_000, 10);
        unpack(archives, "a", "b/c", "d");
        assertThatThrownBy(() -> unpack(archives, "e")).hasMessageContaining("more than 3000 bytes");
        assertThatThrownBy(() -> unpack(new Archives(3_000, 1), "a", "b")).hasMessageContaining("more than 1 files");
    }

    @ParameterizedTest
    @ValueSource(strings = {"../escaped", "a/../../escaped", "..\\escaped"})
    void nothingIsWrittenOutside(String name) {
        assertThatThrownBy(() -> unpack(new Archives(3_000, 10), name)).hasMessageContaining("leads outside");
        assertThat(directory.resolve("escaped")).doesNotExist();
    }
}
