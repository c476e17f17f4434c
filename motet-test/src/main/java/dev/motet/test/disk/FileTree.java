package dev.motet.test.disk;

import dev.motet.test.engine.SeededRandom;
import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The directory tree of one disk. It starts as a view of the real disk, and every change stays in memory. A change of names is
 * durable only once a folder that it touches has been forced, which is all that POSIX promises.
 */
final class FileTree {
    /** Beyond this the oldest changes reach the disk unasked. */
    private static final int MAX_UNFORCED_CHANGES = 10_000;

    /** A name in a folder, whether or not it is in use. */
    record Place(Inode folder, String name) {}

    /** An atomic change of names. A creation has no {@code from}, and a deletion has no {@code to}. */
    private record Change(
            long number, @Nullable Place from, @Nullable Place to, Inode inode) {
        void applyTo(Function<Inode, Map<String, Inode.Entry>> names) {
            set(from, null, names);
            set(to, inode, names);
        }

        private void set(
                @Nullable Place place, @Nullable Inode target, Function<Inode, Map<String, Inode.Entry>> names) {
            if (place != null) {
                names.apply(place.folder)
                        .merge(
                                place.name,
                                new Inode.Entry(target, number),
                                (old, made) -> old.change() > number ? old : made);
            }
        }

        boolean touches(Inode folder) {
            return (from != null && from.folder == folder) || (to != null && to.folder == folder);
        }
    }

    private final RealFiles real;
    private final Inode root = new Inode(true, Path.of("/"));
    private final ArrayDeque<Change> unforced = new ArrayDeque<>();
    private long changes;

    FileTree(RealFiles real) {
        this.real = real;
    }

    static Path absolute(Path path) {
        return path.toAbsolutePath().normalize();
    }

    @Nullable
    Inode find(Path path) {
        Inode inode = root;
        Path absolute = absolute(path);
        for (int i = 0; inode != null && i < absolute.getNameCount(); i++) {
            inode = inode.isFolder ? at(new Place(inode, absolute.getName(i).toString())) : null;
        }
        return inode;
    }

    Inode require(Path path) throws NoSuchFileException {
        Inode inode = find(path);
        if (inode == null) {
            throw new NoSuchFileException(path.toString());
        }
        return inode;
    }

    Place placeOf(Path path) throws IOException {
        Path absolute = absolute(path);
        Path parent = absolute.getParent();
        if (parent == null) {
            throw new FileAlreadyExistsException(path.toString());
        }
        Inode folder = find(parent);
        if (folder == null) {
            throw new NoSuchFileException(path.toString());
        }
        if (!folder.isFolder) {
            throw new FileSystemException(path.toString(), null, "Not a directory");
        }
        return new Place(folder, String.valueOf(absolute.getFileName()));
    }

    @Nullable
    Inode at(Place place) {
        Inode folder = place.folder;
        Inode.Entry entry = folder.entries.get(place.name);
        if (entry != null || folder.real == null) {
            return entry == null ? null : entry.inode();
        }
        Inode found = real.find(folder.real.resolve(place.name));
        if (found != null) {
            folder.entries.put(place.name, new Inode.Entry(found, 0));
            folder.durableEntries.put(place.name, new Inode.Entry(found, 0));
        }
        return found;
    }

    /** In alphabetical order. */
    List<String> list(Inode folder) throws IOException {
        Set<String> names = new TreeSet<>(folder.real == null ? List.of() : real.list(folder.real));
        folder.entries.forEach((name, entry) -> {
            if (entry.inode() == null) {
                names.remove(name);
            } else {
                names.add(name);
            }
        });
        return List.copyOf(names);
    }

    /** Takes the name {@code from} away from {@code inode} and gives it the name {@code to}; either may be missing. */
    void move(Inode inode, @Nullable Place from, @Nullable Place to) {
        Change change = new Change(++changes, from, to, inode);
        change.applyTo(folder -> folder.entries);
        unforced.add(change);
        if (unforced.size() > MAX_UNFORCED_CHANGES) {
            store(unforced.remove());
        }
    }

    private static void store(Change change) {
        change.applyTo(folder -> folder.durableEntries);
    }

    void force(Inode folder) {
        unforced.stream().filter(change -> change.touches(folder)).forEach(FileTree::store);
        unforced.removeIf(change -> change.touches(folder));
    }

    /** Keeps none of the unforced changes, or the first few. Returns how many are lost. */
    int crash(SeededRandom random) {
        for (int kept = random.oneIn(2) ? 0 : random.pick(unforced.size() + 1); kept > 0; kept--) {
            store(unforced.remove());
        }
        int lost = unforced.size();
        unforced.clear();
        visit((_, inode) -> {
            inode.entries.clear();
            inode.entries.putAll(inode.durableEntries);
        });
        return lost;
    }

    /** Visits each inode that has been looked up so far, once and with one of its names. A folder comes before its contents. */
    void visit(BiConsumer<String, Inode> visitor) {
        Set<Inode> seen = Collections.newSetFromMap(new IdentityHashMap<>());
        ArrayDeque<Map.Entry<String, Inode>> waiting = new ArrayDeque<>(List.of(Map.entry("/", root)));
        for (Map.Entry<String, Inode> next; (next = waiting.poll()) != null; ) {
            if (seen.add(next.getValue())) {
                visitor.accept(next.getKey(), next.getValue());
                next.getValue().entries.forEach((name, entry) -> {
                    if (entry.inode() != null) {
                        waiting.add(Map.entry(name, entry.inode()));
                    }
                });
            }
        }
    }
}
