package dev.motet.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.testing.Logs;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.jar.JarOutputStream;
import java.util.jar.Manifest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class JarAppsTest {
    @Test
    void aLibraryThatWasNotCopiedWithTheJarIsNamed(@TempDir Path directory) throws Exception {
        Manifest manifest = new Manifest();
        manifest.getMainAttributes().putValue("Manifest-Version", "1.0");
        manifest.getMainAttributes().putValue("Motet-App", Object.class.getName());
        manifest.getMainAttributes().putValue("Class-Path", "my%20lib/ lib/absent.jar");
        Path jar = directory.resolve("shop.jar");
        new JarOutputStream(Files.newOutputStream(jar), manifest).close();
        Files.createDirectory(directory.resolve("my lib"));
        ClassLoader before = Thread.currentThread().getContextClassLoader();
        try (Logs logs = new Logs()) {
            assertThat(JarApps.load(jar, jar, List.of())).isEqualTo(Object.class);
            assertThat(logs.messages()).singleElement().asString().startsWith("lib/absent.jar, in the Class-Path");
        } finally {
            Thread.currentThread().setContextClassLoader(before);
        }
    }
}
