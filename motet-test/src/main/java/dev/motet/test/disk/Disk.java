package dev.motet.test.disk;

import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.DELETE_ON_CLOSE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.TRUNCATE_EXISTING;
import static java.nio.file.StandardOpenOption.WRITE;

import dev.motet.kernel.Simulator;
import dev.motet.test.engine.Event;
import dev.motet.test.engine.SeededRandom;
import dev.motet.test.engine.SimulatedRun;
import java.io.IOException;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.List;
import java.util.Set;

/**
 * The simulated disk of one host, with its operations and its faults. A real file that is only read is read from the real disk,
 * so that class loaders and caches, which outlive a run, never hold a simulated one.
 */
public final class Disk {
    /** The limit is low because each file is on the heap twice: as programs see it, and as the disk has it. */
    public static final long MAX_CAPACITY_BYTES = 1 << 30;

    private static final long DEFAULT_CAPACITY_BYTES = 256 << 20;
    private static final List<String> RANDOM_DEVICES = List.of("/dev/random", "/dev/urandom");
    private static final long MIN_FORCE_NANOS = 100_000;
    private static final long MAX_FORCE_NANOS = 5_000_000;

    final SimulatedRun run;
    final RealFiles real;
    final FileTree tree;
    private final String host;
    private final Runnable onWrite;
    private final SeededRandom random;

    /** What the test has set. */
    public long capacity = DEFAULT_CAPACITY_BYTES;

    public long latency;
    public boolean broken;

    /** What the seed's faults add while they last: nanoseconds, and counts of those faults. */
    public long extraLatency;

    public int fullFaults;
    public int failingFaults;

    /** At least as many bytes as are in use. */
    private long charged;

    public Disk(SimulatedRun run, String host, Runnable onWrite) {
        this.run = run;
        this.real = new RealFiles(run);
        this.tree = new FileTree(real);
        this.host = host;
        this.onWrite = onWrite;
        this.random = run.choices.data("disk of " + host);
    }

    /** Whether an open of {@code path} is left to the real disk. */
    public boolean leavesReal(Path path, boolean writes) {
        if (RANDOM_DEVICES.contains(FileTree.absolute(path).toString())) {
            throw run.refusal("opened " + path + ", which no seed controls. Use SecureRandom");
        }
        Inode inode = tree.find(path);
        return inode != null
                && !inode.isFolder
                && FileTree.absolute(path).equals(inode.real)
                && (!writes || real.isDevice(path));
    }

    public OpenFile open(Path path, Set<? extends OpenOption> options) throws IOException {
        boolean appends = options.contains(APPEND);
        boolean writes = appends || options.contains(WRITE);
        if (appends && (options.contains(READ) || options.contains(TRUNCATE_EXISTING))) {
            throw new IllegalArgumentException("APPEND goes with neither READ nor TRUNCATE_EXISTING");
        }
        begin(path, false);
        Inode inode = tree.find(path);
        if (writes && (options.contains(CREATE_NEW) || (inode == null && options.contains(CREATE)))) {
            inode = create(path, false);
        } else if (inode == null) {
            throw new NoSuchFileException(path.toString());
        } else if (writes && inode.isFolder) {
            throw new FileSystemException(path.toString(), null, "Is a directory");
        }
        OpenFile file = new OpenFile(this, inode, path, options);
        if (writes && options.contains(TRUNCATE_EXISTING) && file.size() > 0) {
            file.resize(0);
        }
        if (options.contains(DELETE_ON_CLOSE)) {
            delete(path); // at once, as the JDK does on Unix
        }
        return file;
    }

    Inode create(Path path, boolean folder) throws IOException {
        FileTree.Place place = tree.placeOf(path);
        if (tree.at(place) != null) {
            throw new FileAlreadyExistsException(path.toString());
        }
        reserve(path, 1);
        Inode inode = new Inode(folder, null);
        tree.move(inode, null, place);
        changed(inode, "creates ", path);
        return inode;
    }

    void delete(Path path) throws IOException {
        begin(path, false);
        Inode inode = tree.require(path);
        checkEmpty(inode, path);
        FileTree.Place place = tree.placeOf(path);
        tree.move(inode, place, null);
        changed(place.folder(), "deletes ", path);
    }

    private void checkEmpty(Inode inode, Path path) throws IOException {
        if (inode.isFolder && !tree.list(inode).isEmpty()) {
            throw new DirectoryNotEmptyException(path.toString());
        }
    }

    void rename(Path source, Path target) throws IOException {
        begin(source, true);
        Inode inode = tree.require(source);
        FileTree.Place to = tree.placeOf(target);
        Inode old = tree.at(to);
        if (old == inode) {
            return;
        }
        if (old != null && old.isFolder != inode.isFolder) {
            throw new FileSystemException(
                    source.toString(), target.toString(), old.isFolder ? "Is a directory" : "Not a directory");
        }
        if (FileTree.absolute(target).startsWith(FileTree.absolute(source))) {
            throw new FileSystemException(source.toString(), target.toString(), "Invalid argument");
        }
        if (old != null) {
            checkEmpty(old, target);
        }
        tree.move(inode, tree.placeOf(source), to);
        changed(to.folder(), "renames a file to ", target);
    }

    void force(Inode inode, Path path) throws IOException {
        run.preemption.occupy("waits for the disk", MIN_FORCE_NANOS + random.below(MAX_FORCE_NANOS - MIN_FORCE_NANOS));
        begin(path, true);
        FileContent content = inode.ownContent();
        if (content != null) {
            content.force();
        }
        if (inode.isFolder) {
            tree.force(inode);
        }
        note("has forced ", path);
    }

    /** Each operation starts here, takes its time, and may fail. */
    void begin(Path path, boolean mayFail) throws IOException {
        if (!run.isCurrent()) {
            throw new FileSystemException(path.toString(), null, "Opened in a simulation, and used outside it");
        }
        run.preemption.preemptionPoint();
        run.preemption.occupy("waits for the disk", latency + extraLatency);
        if (mayFail && (broken || (failingFaults > 0 && random.oneIn(2)))) {
            note("fails on ", path);
            throw new FileSystemException(path.toString(), null, "Input/output error");
        }
    }

    /** Returns how many of the wanted bytes, at least one, there is room for. */
    long reserve(Path path, long wanted) throws IOException {
        long room = fullFaults > 0 ? 0 : charged + wanted <= capacity ? wanted : Math.min(wanted, free());
        if (room == 0) {
            note("has no room for ", path);
            throw new FileSystemException(path.toString(), null, "No space left on device");
        }
        charged += room;
        return room;
    }

    public long free() {
        charged = 0;
        tree.visit((_, inode) -> {
            FileContent content = inode.ownContent();
            charged += content == null ? 0 : content.size();
        });
        return fullFaults > 0 ? 0 : Math.max(0, capacity - charged);
    }

    void changed(Inode inode, String verb, Path path) {
        inode.modified = FileTime.from(Simulator.date());
        note(verb, path);
        onWrite.run();
    }

    private void note(String verb, Path path) {
        run.timeline.note(
                host,
                host + "'s disk",
                verb,
                String.valueOf(FileTree.absolute(path).getFileName()));
    }

    /** Simulates a loss of power, which loses or tears what was not forced. */
    public void crash() {
        if (tree.crash(random) > 0) {
            run.timeline.record(
                    Event.Kind.HARM,
                    List.of(host),
                    host + "'s disk",
                    "loses new or changed names in folders that were not forced",
                    "");
        }
        tree.visit((name, inode) -> {
            FileContent content = inode.ownContent();
            if (content != null && content.crash(random)) {
                run.timeline.record(
                        Event.Kind.HARM, List.of(host), host + "'s disk", "loses unforced writes to ", name);
            }
        });
        releaseLocks();
    }

    /** The host's program has ended. */
    public void releaseLocks() {
        tree.visit((_, inode) -> inode.locks.clear());
    }
}
