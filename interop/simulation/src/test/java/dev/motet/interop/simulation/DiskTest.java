package dev.motet.interop.simulation;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertIterableEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.zaxxer.hikari.HikariDataSource;
import dev.motet.fiber.Action;
import dev.motet.fiber.Block;
import dev.motet.test.Host;
import dev.motet.test.SimulatedDisk;
import dev.motet.test.SimulatedNetwork;
import dev.motet.test.Simulation;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.RandomAccessFile;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermission;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DiskTest {
    private static final Path FILE = Path.of("file");

    private static void force(Path path) throws IOException {
        try (FileChannel channel = FileChannel.open(path)) {
            channel.force(true);
        }
    }

    private static String contentOf(Path path) throws IOException {
        return Files.exists(path) ? Files.readString(path) : "missing";
    }

    /** All that a host finds, over many seeds, when it has crashed right after {@code before}. */
    private static Set<Object> afterACrash(int seeds, Action<?> before, Block<?, ?> after) {
        Set<Object> found = new HashSet<>();
        Simulation.withSeed(1).explore(seeds, () -> {
            AtomicBoolean crashed = new AtomicBoolean();
            CompletableFuture<Object> result = new CompletableFuture<>();
            SimulatedNetwork.current().start("store", () -> {
                if (crashed.getAndSet(true)) {
                    result.complete(after.run());
                } else {
                    before.run();
                    Host.current().restart();
                }
            });
            found.add(result.get());
        });
        return found;
    }

    private static void storeOld() throws IOException {
        force(Files.writeString(FILE, "old"));
        force(Path.of("."));
    }

    @Test
    void whatWasForcedSurvives() {
        assertEquals(Set.of("old"), afterACrash(50, DiskTest::storeOld, () -> contentOf(FILE)));
    }

    @Test
    void aNewNameNeedsItsFolderForced() {
        assertEquals(
                Set.of("new", "missing"),
                afterACrash(50, () -> force(Files.writeString(FILE, "new")), () -> contentOf(FILE)));
    }

    @Test
    void anUnforcedWriteIsLostOrTorn() {
        Action<IOException> append = () -> {
            storeOld();
            try (OutputStream out = new FileOutputStream(FILE.toFile(), true)) {
                out.write("new".getBytes(UTF_8));
            }
        };
        assertEquals(Set.of("old", "oldn", "oldne", "oldnew"), afterACrash(200, append, () -> contentOf(FILE)));
    }

    @Test
    void aRenameCanBeLostOrOutrunItsFile() {
        for (boolean forced : new boolean[] {true, false}) {
            Action<IOException> replace = () -> {
                storeOld();
                Path draft = Files.writeString(Path.of("draft"), "N");
                if (forced) {
                    force(draft);
                }
                Files.move(draft, FILE, StandardCopyOption.ATOMIC_MOVE);
            };
            assertEquals(
                    forced ? Set.of("old", "N") : Set.of("old", "N", ""),
                    afterACrash(200, replace, () -> contentOf(FILE)));
        }
    }

    @Test
    void h2KeepsWhatItHasSynced() {
        Action<Exception> insert = () -> {
            HikariDataSource pool = LibraryIdioms.pool("jdbc:h2:./orders");
            LibraryIdioms.execute(pool, "create table orders (id int); insert into orders values 1; checkpoint sync");
            force(Path.of("."));
            LibraryIdioms.execute(pool, "insert into orders values 2");
        };
        Set<Object> found = new HashSet<>();
        Simulation.withSeed(1).isolated().run(() -> {
            AtomicBoolean crashed = new AtomicBoolean();
            CompletableFuture<Object> result = new CompletableFuture<>();
            SimulatedNetwork.current().start("store", () -> {
                if (crashed.getAndSet(true)) {
                    result.complete(LibraryIdioms.execute(
                            LibraryIdioms.pool("jdbc:h2:./orders"), "select sum(id) from orders"));
                } else {
                    insert.run();
                    Host.current().restart();
                }
            });
            found.add(result.join());
        });
        assertEquals(Set.of(1), found);
    }

    @Test
    void eachHostHasItsOwnAndTheRealOneNeverChanges(@TempDir Path folder) throws Exception {
        Path real = Files.writeString(folder.resolve("real"), "real");
        Simulation.withSeed(1).explore(5, () -> {
            SimulatedNetwork.current().start("other", () -> {
                assertTrue(real.toFile().setReadOnly() && real.toFile().delete());
                Files.writeString(folder.resolve("new"), "other's");
            });
            Thread.sleep(1);
            assertEquals(List.of("real", "missing"), List.of(contentOf(real), contentOf(folder.resolve("new"))));
            Files.move(real, folder.resolve("moved"));
            assertEquals(List.of("moved"), List.of(folder.toFile().list()));
            assertEquals("real", contentOf(folder.resolve("moved")));
        });
        assertEquals(List.of("real"), List.of(folder.toFile().list()));
        assertThat(Files.getPosixFilePermissions(real)).contains(PosixFilePermission.OWNER_WRITE);
    }

    @Test
    void itCanBeSlowFullOrFailing() throws IOException {
        Simulation.withSeed(1).run(() -> {
            SimulatedDisk disk = Host.current().disk();
            disk.setCapacity(4);
            assertThatThrownBy(() -> Files.writeString(FILE, "too long"))
                    .hasMessageContaining("No space left on device");
            assertEquals("too ", contentOf(FILE));
            Files.delete(FILE);
            Files.writeString(FILE, "fits");
            disk.setFailing(true);
            assertThatThrownBy(() -> force(FILE)).hasMessageContaining("Input/output error");
            disk.setFailing(false);
            disk.setLatency(Duration.ofSeconds(1));
            Files.delete(FILE);
            assertEquals(1, System.nanoTime() / 1_000_000_000);
        });
    }

    @Test
    void randomOperationsGoAsOnTheRealDisk(@TempDir Path folder) throws IOException {
        for (int seed = 1; seed <= 40; seed++) {
            int fixed = seed;
            Path own = Files.createDirectory(folder.resolve("seed" + seed));
            List<String> simulated = Simulation.withSeed(1).run(() -> randomOperations(own, fixed));
            assertIterableEquals(randomOperations(own, seed), simulated, "seed " + seed);
        }
    }

    private static List<String> randomOperations(Path folder, int seed) {
        Random random = new Random(seed);
        List<String> names = List.of("a", "b", "d", "d/a", "d/e");
        List<String> outcomes = new ArrayList<>();
        for (int i = 0; i < 60; i++) {
            Path path = folder.resolve(names.get(random.nextInt(names.size())));
            Path other = folder.resolve(names.get(random.nextInt(names.size())));
            int operation = random.nextInt(9);
            int number = random.nextInt(20);
            String outcome;
            try {
                outcome = String.valueOf(perform(operation, path, other, number));
            } catch (IOException e) {
                outcome = "fails";
            }
            outcomes.add(operation + " " + folder.relativize(path) + " " + folder.relativize(other) + ": " + outcome);
        }
        return outcomes;
    }

    private static Object perform(int operation, Path path, Path other, int number) throws IOException {
        return switch (operation) {
            case 0 -> Files.writeString(path, "x".repeat(number));
            case 1 -> Files.writeString(path, "y" + number, StandardOpenOption.APPEND);
            case 2 -> Files.createDirectory(path);
            case 3 -> path.toFile().delete();
            case 4 -> path.toFile().renameTo(other.toFile());
            case 5 -> Files.move(path, other, StandardCopyOption.REPLACE_EXISTING);
            case 6 -> Files.copy(path, other);
            case 7 -> Arrays.toString(Files.readAllBytes(path));
            default -> {
                try (RandomAccessFile file = new RandomAccessFile(path.toFile(), "rw")) {
                    file.seek(number);
                    file.write(number);
                    file.setLength(number / 2 + 5);
                    yield file.getFilePointer();
                }
            }
        };
    }
}
