package dev.motet.interop.simulation;

import static dev.motet.interop.simulation.Idiom.refused;
import static dev.motet.interop.simulation.Idiom.varies;
import static dev.motet.interop.simulation.Idiom.works;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.EOFException;
import java.io.File;
import java.io.FileInputStream;
import java.io.FileNotFoundException;
import java.io.FileOutputStream;
import java.io.FileWriter;
import java.io.InputStream;
import java.io.RandomAccessFile;
import java.io.Writer;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.time.Instant;
import java.util.List;
import java.util.stream.Stream;

final class FileIdioms {
    private FileIdioms() {}

    static List<Idiom> all() {
        return List.of(
                works("Files", () -> {
                    Path folder = Files.createDirectories(Path.of("data", "notes"));
                    Files.writeString(folder.resolve("a.tmp"), "one\n");
                    Files.writeString(folder.resolve("a.tmp"), "two\n", StandardOpenOption.APPEND);
                    Thread.sleep(60_000);
                    Path note =
                            Files.move(folder.resolve("a.tmp"), folder.resolve("a"), StandardCopyOption.ATOMIC_MOVE);
                    Path copy = Files.copy(note, folder.resolve("b"));
                    assertEquals(List.of("one", "two"), Files.readAllLines(copy));
                    assertEquals(
                            Instant.parse("2030-01-01T00:01:00Z"),
                            Files.getLastModifiedTime(copy).toInstant());
                    assertEquals(Path.of("").toRealPath().resolve(copy), copy.toRealPath());
                    try (Stream<String> lines = Files.lines(copy)) {
                        assertEquals(2, lines.parallel().count());
                    }
                    assertThrows(DirectoryNotEmptyException.class, () -> Files.delete(folder));
                    assertThrows(NoSuchFileException.class, () -> Files.size(folder.resolve("a.tmp")));
                    try (Stream<Path> tree = Files.walk(Path.of("data"))) {
                        return tree.toList();
                    }
                }),
                varies("a temporary file", () -> {
                    File file = File.createTempFile(
                            "report", ".txt", Files.createTempDirectory("work").toFile());
                    file.deleteOnExit();
                    assertTrue(file.isFile() && file.delete() && !file.exists());
                    return file.getName();
                }),
                works("File and its streams", () -> {
                    File folder = new File("logs/old");
                    assertTrue(folder.mkdirs());
                    File file = new File(folder, "log");
                    try (FileOutputStream out = new FileOutputStream(file)) {
                        out.write("first\n".getBytes(UTF_8));
                        out.getFD().sync();
                    }
                    try (Writer writer = new FileWriter(file, UTF_8, true)) {
                        writer.write("second\n");
                    }
                    assertTrue(file.renameTo(new File(folder, "log.1")));
                    assertThrows(FileNotFoundException.class, () -> new FileInputStream(file));
                    try (InputStream in = new FileInputStream(new File(folder, "log.1"))) {
                        assertEquals(6, in.skip(6));
                        assertEquals("second\n", new String(in.readAllBytes(), UTF_8));
                    }
                    return List.of(folder.list());
                }),
                works("RandomAccessFile and FileChannel", () -> {
                    try (RandomAccessFile file = new RandomAccessFile("table", "rw");
                            FileLock lock = file.getChannel().lock()) {
                        file.seek(100);
                        file.writeLong(42);
                        assertEquals(List.of(108L, 108L), List.of(file.getFilePointer(), file.length()));
                        try (FileChannel other =
                                FileChannel.open(Path.of("table"), StandardOpenOption.READ, StandardOpenOption.WRITE)) {
                            assertThrows(OverlappingFileLockException.class, other::tryLock);
                            other.write(ByteBuffer.allocate(8).putLong(0, 43), 100);
                        }
                        file.seek(100);
                        assertEquals(43, file.readLong());
                        assertThrows(EOFException.class, file::readInt);
                        return lock.isValid();
                    }
                }),
                works("a real file, which is read and then changed only in the simulation", () -> {
                    Path pom = Path.of("pom.xml");
                    assertThat(Files.readString(pom)).endsWith("</project>\n");
                    Files.writeString(pom, "more", StandardOpenOption.APPEND);
                    assertThat(Files.readString(pom)).endsWith("</project>\nmore");
                    return "";
                }),
                refused("a file that is mapped into memory", "read and write", () -> {
                    Path file = Files.write(Path.of("mapped"), new byte[8]);
                    return FileChannel.open(file).map(FileChannel.MapMode.READ_ONLY, 0, 8);
                }),
                refused("the kernel's random numbers", "SecureRandom", () -> new FileInputStream("/dev/urandom")),
                refused("a WatchService", "Poll", () -> FileSystems.getDefault().newWatchService()));
    }
}
