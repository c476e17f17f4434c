package dev.motet.io.process;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.motet.fiber.Fibers;
import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A set of processes and all that they have started, which it can find and end. Used by one platform thread.
 *
 * <p>Parent links lose a process once its parent has exited. So on Linux each root is started as the leader of a new
 * session, which orphans keep. Signals go through {@link ProcessHandle}, which checks a process's start time and so
 * cannot hit a stranger that got the same id.
 */
final class ProcessTree {
    private static final boolean HAS_PROC = new File("/proc/self/stat").exists();

    /** The words that start a program in a new session, with no change of process id; none if there is no way. */
    static final List<String> LAUNCHER = Stream.of("/usr/bin/setsid", "/bin/setsid")
            .filter(path -> HAS_PROC && new File(path).canExecute())
            .limit(1)
            .toList();

    private static final long LONGEST_PAUSE = TimeUnit.MILLISECONDS.toNanos(100);

    private record Row(long pid, long parent, long session) {}

    private final List<Process> roots;

    /** Those alive at the last look, parents first, so that a shell is gone before it can run its next command. */
    private final Map<Long, ProcessHandle> members = new LinkedHashMap<>();

    private final Set<ProcessHandle> warned = new HashSet<>();

    ProcessTree(List<Process> roots) {
        this.roots = roots;
        // Last stage first, or it would take the end of the one before for the end of its input.
        roots.reversed().forEach(root -> members.put(root.pid(), root.toHandle()));
    }

    /** Returns once all have gone. While a root lives, what it starts after its TERM is taken to be its clean-up. */
    void end(Duration grace, BooleanSupplier graceIsOver) {
        long deadline = Fibers.nanoTime() + grace.toNanos();
        long pause = TimeUnit.MILLISECONDS.toNanos(1);
        while (anyLeft()) {
            if (warned.isEmpty() || roots.stream().noneMatch(Process::isAlive)) {
                members.values().stream().filter(warned::add).forEach(ProcessHandle::destroy);
            }
            Thread.interrupted(); // a further stop changes nothing
            LockSupport.parkNanos(pause);
            pause = Math.min(2 * pause, LONGEST_PAUSE);
            if (Fibers.nanoTime() - deadline >= 0 || graceIsOver.getAsBoolean()) {
                members.values().forEach(ProcessHandle::destroyForcibly);
            }
        }
    }

    /** A process that forks and exits during one look can hide its child from that look, so it takes two to say no. */
    private boolean anyLeft() {
        return IntStream.range(0, 2).anyMatch(_ -> look());
    }

    /** Brings the members up to date, and returns whether anything is left to wait for. */
    private boolean look() {
        List<Process> exited = roots.stream().filter(root -> !root.isAlive()).toList();
        members.values().removeIf(member -> !member.isAlive());
        Map<Long, Row> table = table();
        members.keySet().retainAll(table.keySet());
        Set<Long> sessions = new HashSet<>();
        for (Process root : roots) {
            boolean idWasReused = exited.contains(root) && table.containsKey(root.pid());
            if (!idWasReused) {
                sessions.add(root.pid());
            }
        }
        for (int known = -1; known != members.size(); ) {
            known = members.size();
            for (Row row : table.values()) {
                if (!members.containsKey(row.pid)
                        && (sessions.contains(row.session) || members.containsKey(row.parent))) {
                    ProcessHandle.of(row.pid).ifPresent(handle -> members.put(row.pid, handle));
                }
            }
        }
        return !members.isEmpty() || exited.size() < roots.size();
    }

    /** The machine's processes by id, without zombies: an orphan stays one for good under an init that does not reap. */
    private static Map<Long, Row> table() {
        Map<Long, Row> table = new TreeMap<>();
        String[] names = HAS_PROC ? new File("/proc").list() : null;
        if (names == null) {
            ProcessHandle.allProcesses().forEach(process -> {
                long parent = process.parent().map(ProcessHandle::pid).orElse(0L);
                table.put(process.pid(), new Row(process.pid(), parent, 0));
            });
            return table;
        }
        for (String name : names) {
            if (Character.isDigit(name.charAt(0))) {
                read(Long.parseLong(name)).ifPresent(row -> table.put(row.pid, row));
            }
        }
        return table;
    }

    private static Optional<Row> read(long pid) {
        String stat;
        try (InputStream file = new FileInputStream("/proc/" + pid + "/stat")) { // a channel would mind an interrupt
            stat = new String(file.readNBytes(512), ISO_8859_1);
        } catch (IOException gone) {
            return Optional.empty();
        }
        // After "pid (name)": state, parent, group, session, and as the 18th the number of threads. See proc(5).
        String[] fields = stat.substring(stat.lastIndexOf(')') + 1).strip().split(" ", 19);
        if (fields.length < 19 || ("ZX".contains(fields[0]) && Long.parseLong(fields[17]) <= 1)) {
            return Optional.empty();
        }
        return Optional.of(new Row(pid, Long.parseLong(fields[1]), Long.parseLong(fields[3])));
    }
}
