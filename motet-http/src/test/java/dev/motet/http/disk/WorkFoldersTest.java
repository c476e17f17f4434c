package dev.motet.http.disk;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributeView;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.FileTime;
import org.junit.jupiter.api.Test;

class WorkFoldersTest {
    @Test
    void filesAreMarkedAsUsedAndNotAsChanged() throws IOException {
        Path folder = WorkFolders.create("motet-test-");
        Path file = Files.createFile(folder.resolve("page.jsp"));
        try {
            FileTime old = FileTime.fromMillis(1_000_000);
            Files.getFileAttributeView(file, BasicFileAttributeView.class).setTimes(old, old, null);
            WorkFolders.markAsUsed();
            BasicFileAttributes marked = Files.readAttributes(file, BasicFileAttributes.class);
            assertThat(marked.lastAccessTime()).isGreaterThan(old);
            assertThat(marked.lastModifiedTime()).isEqualTo(old);
        } finally {
            Files.delete(file);
            Files.delete(folder);
        }
    }
}
