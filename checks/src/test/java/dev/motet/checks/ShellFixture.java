package dev.motet.checks;

import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/** Gives each test a shell of its own, and closes it also after a timeout. */
abstract class ShellFixture {
    @TempDir
    Path directory;

    Shell shell;

    @BeforeEach
    void openShell() throws IOException {
        shell = new Shell(directory);
    }

    @AfterEach
    void closeShell() throws IOException {
        shell.close();
    }
}
