package dev.motet.cli.manager;

import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.FileChannel;
import java.nio.channels.ServerSocketChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The manager's handle on one serving process: its JVM, its directories and its control socket. */
final class ServingProcess {
    final Workspace workspace;
    private final ServerSocketChannel listener;
    private final Process process;
    private volatile @Nullable ControlSocket control;

    private ServingProcess(Workspace workspace, ServerSocketChannel listener, Process process) {
        this.workspace = workspace;
        this.listener = listener;
        this.process = process;
    }

    /** Starts a process, which runs {@code code} if that is given and else what is on disk. */
    static ServingProcess start(JvmCommand command, Optional<StateFolder> state, @Nullable FileChannel code)
            throws IOException {
        Workspace workspace = Workspace.create(state);
        ServerSocketChannel listener = null;
        try {
            if (code != null) {
                copy(code, workspace);
            }
            listener = ServerSocketChannel.open(StandardProtocolFamily.UNIX);
            listener.bind(UnixDomainSocketAddress.of(workspace.controlSocket()));
            return new ServingProcess(workspace, listener, command.in(workspace).start());
        } catch (IOException e) {
            Workspace.closeQuietly(listener);
            workspace.delete();
            throw e;
        }
    }

    private static void copy(FileChannel code, Workspace workspace) throws IOException {
        try (FileChannel copy = FileChannel.open(workspace.code(), CREATE_NEW, WRITE)) {
            for (long done = 0; done < code.size(); ) {
                done += code.transferTo(done, code.size() - done, copy);
            }
        }
    }

    /** From other threads, gives each message to {@code onMessage}, and after the last one runs {@code onExit}. */
    void listen(Consumer<Message> onMessage, Runnable onExit) {
        Thread reader = Thread.ofPlatform().name("motet-line").daemon().start(() -> read(onMessage));
        Thread.ofPlatform().name("motet-reaper").daemon().start(() -> {
            try {
                process.waitFor();
                Workspace.closeQuietly(listener);
                // A child that the app forked by native means could hold the control socket open.
                boolean _ = reader.join(Duration.ofSeconds(1));
            } catch (InterruptedException e) {
                Thread.currentThread().interrupt();
            }
            onExit.run();
        });
    }

    private void read(Consumer<Message> onMessage) {
        ControlSocket opened;
        try (listener) {
            opened = new ControlSocket(listener.accept());
            Files.deleteIfExists(workspace.controlSocket());
        } catch (IOException endedFirst) {
            return;
        }
        control = opened;
        for (Message message; (message = opened.receive()) != null; ) {
            onMessage.accept(message);
        }
    }

    /** Does nothing until the process has connected, which it has once a message has come from it. */
    void send(Message message) {
        ControlSocket open = control;
        if (open != null) {
            open.send(message);
        }
    }

    /**
     * The code that the process runs, held open so that it outlasts the workspace. Null if there is no copy, as for a directory.
     */
    @Nullable
    FileChannel openCode() {
        try {
            return FileChannel.open(workspace.code());
        } catch (NoSuchFileException none) {
            return null;
        } catch (IOException e) {
            Manager.log("cannot keep the app's code, so a restart will load it anew: " + e.getMessage());
            return null;
        }
    }

    /** Kills the process and its descendants. */
    void kill() {
        if (process.isAlive()) {
            List<ProcessHandle> descendants = process.descendants().toList();
            process.destroyForcibly();
            descendants.forEach(ProcessHandle::destroyForcibly);
        }
    }

    long pid() {
        return process.pid();
    }

    int exitCode() {
        return process.exitValue();
    }
}
