package dev.motet.cli.manager;

import com.sun.management.OperatingSystemMXBean;
import java.io.File;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;

/**
 * The JVM's ahead-of-time cache for serving processes (JEP 483 and 514). {@code motet warm-up} puts one beside the jar. Failing
 * that, once a first process serves, the manager has one made in the user's cache folder, named for the jar and the JDK.
 */
public final class StartCache {
    /** Making one takes some 600 MB, which must not be what a server in a small container runs out of. */
    private static final long MIN_MACHINE_MEMORY_BYTES = 4L << 30;

    /** After an attempt, which may have failed or been killed, there is no other for this long. */
    private static final Duration RETRY_INTERVAL = Duration.ofMinutes(15);

    private static final int MAX_CACHES = 3;
    private static final String SUFFIX = ".aot";

    private StartCache() {}

    private static File jar() {
        return new File(System.getProperty("java.class.path")).getAbsoluteFile();
    }

    /** Where {@code motet warm-up} leaves it. */
    public static Path besideJar() {
        return jar().toPath().resolveSibling("motet" + SUFFIX);
    }

    /** The one beside the jar, unless it is older than that. The JVM ignores one for another JDK. */
    static Optional<Path> installed() {
        boolean fresh = jar().isFile() && besideJar().toFile().lastModified() >= jar().lastModified();
        return fresh ? Optional.of(besideJar()) : Optional.empty();
    }

    /** The path of this user's own cache, which may not exist yet. Empty if there can be none. */
    static Optional<Path> own() {
        File jar = jar();
        Optional<Path> folder = jar.isFile() ? UserFolders.cache("start") : Optional.empty();
        if (folder.isEmpty() || folder.get().toString().contains(File.pathSeparator)) { // the JVM would read a list
            return Optional.empty();
        }
        File modules = new File(System.getProperty("java.home"), "lib/modules");
        int hash = Objects.hash(
                jar.getPath(),
                jar.length(),
                jar.lastModified(),
                modules.getPath(),
                modules.length(),
                modules.lastModified());
        return Optional.of(folder.get().resolve(Integer.toHexString(hash).concat(SUFFIX)));
    }

    /**
     * Runs the program {@code maker}, with the path as its argument, to make this user's own cache if that is due. It runs at the
     * lowest priority and is no child of this process, so it holds up no server and does not end with one.
     */
    static void makeInBackground(Class<?> maker) {
        Path cache = own().orElse(null);
        if (cache == null || Files.exists(cache)) {
            return;
        }
        File attempt = new File(cache + ".attempt");
        if (System.currentTimeMillis() - attempt.lastModified() < RETRY_INTERVAL.toMillis()
                || ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class)
                                .getTotalMemorySize()
                        < MIN_MACHINE_MEMORY_BYTES) {
            return;
        }
        try {
            sweep(attempt.getParentFile());
            if (attempt.createNewFile()) {
                List<String> command = new ArrayList<>(List.of("sh", "-c", "nice -n 19 \"$@\" &", "sh"));
                command.addAll(JvmCommand.java(List.of(), maker));
                command.add(cache.toString());
                ProcessBuilder builder = new ProcessBuilder(command)
                        .directory(attempt.getParentFile())
                        .redirectOutput(ProcessBuilder.Redirect.DISCARD)
                        .redirectError(attempt);
                builder.environment().keySet().removeAll(JvmCommand.VARIABLES);
                builder.start().waitFor();
            }
        } catch (IOException e) {
            Manager.log("cannot make a cache that would shorten the next start: " + e.getMessage());
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    /** Makes room for one more cache, and deletes what earlier attempts left. */
    private static void sweep(File folder) {
        Folders.keepNewest(folder, ".*\\.aot", MAX_CACHES - 1);
        for (File leftover : Folders.list(folder, "\\w+\\.aot\\.attempt|\\.warm-up\\d+")) {
            if (System.currentTimeMillis() - leftover.lastModified() >= RETRY_INTERVAL.toMillis()) {
                Folders.deleteTree(leftover);
            }
        }
    }
}
