package dev.motet.cli.manager;

import java.io.IOException;
import java.nio.file.FileVisitOption;
import java.nio.file.FileVisitResult;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.SimpleFileVisitor;
import java.nio.file.attribute.BasicFileAttributes;
import java.time.Duration;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;

/**
 * The file watcher behind {@code --watch}. It reports when files have changed and then stayed the same for a moment. It polls,
 * since that works alike for editors that save by renaming, for links that are switched and for mounted directories.
 */
final class Watcher {
    private static final Duration POLL_INTERVAL = Duration.ofMillis(150);
    private static final int MAX_ENTRIES = 20_000;
    private static final int MAX_DEPTH = 32;

    private record Tree(Path root, String ending) {}

    /** What each tree held when it was last looked at. */
    private final Map<Tree, Map<Path, String>> seen = new ConcurrentHashMap<>();

    private final Runnable onChange;

    Watcher(Runnable onChange) {
        this.onChange = onChange;
    }

    /** Adds a file, or the files below a directory whose names have that ending. Called by one thread. */
    void watch(Path root, String ending) {
        Tree tree = new Tree(root, ending);
        if (seen.containsKey(tree)) {
            return;
        }
        Scan scan = new Scan(tree).run();
        if (scan.entries > MAX_ENTRIES) {
            Manager.log("watching only the first " + MAX_ENTRIES + " entries below " + root
                    + ". Move the app to a directory of its own.");
        }
        seen.put(tree, scan.files);
        if (seen.size() == 1) {
            Thread.ofPlatform().name("motet-watcher").daemon().start(this::poll);
        }
    }

    private void poll() {
        boolean unsettled = false;
        while (true) {
            long began = System.nanoTime();
            boolean changed = false;
            for (Map.Entry<Tree, Map<Path, String>> tree : seen.entrySet()) {
                Map<Path, String> now = new Scan(tree.getKey()).run().files;
                changed |= !now.equals(tree.setValue(now));
            }
            if (unsettled && !changed) {
                onChange.run();
            }
            unsettled = changed;
            // A large tree gets at most a tenth of one core.
            LockSupport.parkNanos(Math.max(POLL_INTERVAL.toNanos(), 9 * (System.nanoTime() - began)));
        }
    }

    private static final class Scan extends SimpleFileVisitor<Path> {
        private final Tree tree;
        private final Map<Path, String> files = new HashMap<>();
        private int entries;

        Scan(Tree tree) {
            this.tree = tree;
        }

        Scan run() {
            try {
                Files.walkFileTree(tree.root, EnumSet.of(FileVisitOption.FOLLOW_LINKS), MAX_DEPTH, this);
            } catch (IOException unreadable) {
                files.clear();
            }
            return this;
        }

        /** Version control and editors keep their own files under such names. */
        private boolean isHidden(Path path) {
            return !path.equals(tree.root) && String.valueOf(path.getFileName()).startsWith(".");
        }

        @Override
        public FileVisitResult preVisitDirectory(Path directory, BasicFileAttributes attributes) {
            return isHidden(directory) ? FileVisitResult.SKIP_SUBTREE : next();
        }

        @Override
        public FileVisitResult visitFile(Path file, BasicFileAttributes attributes) {
            if (file.equals(tree.root) || (!isHidden(file) && file.toString().endsWith(tree.ending))) {
                files.put(file, attributes.lastModifiedTime() + " " + attributes.size() + " " + attributes.fileKey());
            }
            return next();
        }

        @Override
        public FileVisitResult visitFileFailed(Path file, IOException goneOrForbidden) {
            return next();
        }

        private FileVisitResult next() {
            return ++entries > MAX_ENTRIES ? FileVisitResult.TERMINATE : FileVisitResult.CONTINUE;
        }
    }
}
