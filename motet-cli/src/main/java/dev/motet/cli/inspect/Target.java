package dev.motet.cli.inspect;

import static java.util.stream.Collectors.joining;

import dev.motet.trace.internal.InspectorClient;
import dev.motet.trace.internal.Refusal;
import dev.motet.trace.internal.Sockets;
import java.io.IOException;
import java.net.SocketException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** The look-up of the program to inspect, and of its inspector's socket. */
public final class Target {
    private Target() {}

    /** The socket of that process or else, as under a manager or a script, of its one descendant that has one. */
    public static Path socketOf(long pid) throws IOException {
        ProcessHandle process =
                ProcessHandle.of(pid).orElseThrow(() -> new IOException("There is no process " + pid + "."));
        Path directory = Sockets.directory();
        List<Long> found = listening(Stream.of(process), directory);
        if (found.isEmpty()) {
            found = listening(process.descendants(), directory);
        }
        if (found.isEmpty()) {
            throw new IOException(
                    "Process " + pid + " has no inspector in " + directory + ". Start it with 'motet run',"
                            + " 'motet serve' or -Dmotet.inspect=true, and inspect it as the same user, once it has run a fiber.");
        }
        if (found.size() > 1) {
            throw new IOException(
                    "Several descendants of process " + pid + " can be inspected. Choose one: " + list(found));
        }
        Sockets.checkPrivate(directory);
        return Sockets.of(directory, found.getFirst());
    }

    /** A sentence about the processes that can be inspected. */
    public static String candidates() throws IOException {
        List<Long> found = listening(ProcessHandle.allProcesses(), Sockets.directory());
        return found.isEmpty() ? "No process of yours has an inspector." : "These have an inspector: " + list(found);
    }

    private static List<Long> listening(Stream<ProcessHandle> processes, Path directory) {
        return processes
                .map(ProcessHandle::pid)
                .filter(pid -> Files.exists(Sockets.of(directory, pid)))
                .sorted()
                .toList();
    }

    private static String list(List<Long> pids) {
        return pids.stream().map(String::valueOf).collect(joining(", "));
    }

    public static InspectorClient connect(Path socket) throws IOException, Refusal {
        try {
            return InspectorClient.connect(socket);
        } catch (SocketException e) {
            throw new IOException(
                    "Cannot connect to " + socket + ": " + e.getMessage() + ". Check that the program still runs.", e);
        }
    }
}
