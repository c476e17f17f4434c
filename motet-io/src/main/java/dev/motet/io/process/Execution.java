package dev.motet.io.process;

import dev.motet.fiber.Fiber;
import dev.motet.fiber.Fibers;
import dev.motet.fiber.Futures;
import dev.motet.internal.PrintableLog;
import dev.motet.kernel.Simulator;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.lang.ProcessBuilder.Redirect;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * One run of a command. A platform thread, the keeper, does all that can block: it starts the processes, waits for them
 * or for a stop, which reaches it as an interrupt, ends what is left of their tree, and only then reports the exit.
 */
final class Execution implements AutoCloseable {
    /** How long past the grace period a close waits. KILL is refused for another user's process, and slow in a driver. */
    private static final Duration KILL_TIMEOUT = Duration.ofSeconds(10);

    private final Command command;
    private final Thread keeper;
    private final boolean startedByFiber = Fiber.current().isPresent();
    private final AtomicReference<@Nullable IOException> failure = new AtomicReference<>();

    private volatile boolean graceIsOver;

    /** Completed with false if nothing was started. */
    private final CompletableFuture<Boolean> started = new CompletableFuture<>();

    private final CompletableFuture<Boolean> ended = new CompletableFuture<>();

    // Written by the keeper before it completes "started", and then only read.
    private final List<Process> processes = new ArrayList<>();
    private final List<InputStream> outputs = new ArrayList<>();
    private final List<InputStream> errors = new ArrayList<>();

    private Execution(Command command, Redirect defaultOutput, Redirect defaultErrors) {
        this.command = command;
        this.keeper = Pumps.thread("keeper", () -> keep(defaultOutput, defaultErrors));
    }

    static Execution start(Command command, Redirect defaultOutput, Redirect defaultErrors) throws IOException {
        Fibers.checkpoint();
        Simulator.refuse("started a process");
        Execution execution = new Execution(command, defaultOutput, defaultErrors);
        execution.keeper.start();
        try {
            Futures.await(execution.started);
            execution.throwFailure();
            return execution;
        } catch (Throwable e) {
            execution.close();
            throw e;
        }
    }

    private void keep(Redirect defaultOutput, Redirect defaultErrors) {
        try {
            if (!ShutdownCleanup.ALL.add(this)) {
                throw new IOException("the JVM is about to halt");
            }
            launch(defaultOutput, defaultErrors);
            started.complete(true);
            try {
                for (Process process : processes) {
                    process.waitFor();
                }
            } catch (InterruptedException stop) {
                // On to ending the tree.
            }
            new ProcessTree(processes).end(command.grace, () -> graceIsOver);
        } catch (Throwable e) {
            processes.forEach(process -> process.toHandle().destroyForcibly());
            String reason = e instanceof IOException ? e.getMessage() : e.toString();
            failure.compareAndSet(null, new IOException("Cannot run " + command + ": " + reason, e));
        } finally {
            ShutdownCleanup.ALL.remove(this);
            started.complete(false);
            ended.complete(true);
        }
    }

    private void launch(Redirect defaultOutput, Redirect defaultErrors) throws IOException {
        boolean interactive = command.input.redirect().equals(Redirect.INHERIT);
        List<ProcessBuilder> builders = new ArrayList<>();
        for (Stage stage : command.stages) {
            builders.add(stage.builder(interactive ? List.of() : ProcessTree.LAUNCHER, defaultErrors));
        }
        if (builders.size() > 1) {
            shareErrorFiles(builders);
        }
        builders.getFirst().redirectInput(command.input.redirect());
        builders.getLast().redirectOutput(Objects.requireNonNullElse(command.output, defaultOutput));
        processes.addAll(ProcessBuilder.startPipeline(builders));
        if (builders.getLast().redirectOutput().equals(Redirect.PIPE)) {
            outputs.add(processes.getLast().getInputStream());
        }
        for (int i = 0; i < builders.size(); i++) {
            ProcessBuilder builder = builders.get(i);
            if (builder.redirectError().equals(Redirect.PIPE) && !builder.redirectErrorStream()) {
                errors.add(processes.get(i).getErrorStream());
            }
        }
    }

    /** Stages that each opened one file for writing would write over each other. */
    private static void shareErrorFiles(List<ProcessBuilder> builders) throws IOException {
        for (ProcessBuilder builder : builders) {
            Redirect target = builder.redirectError();
            if (target.type() == Redirect.Type.WRITE) {
                new FileOutputStream(target.file()).close();
                builder.redirectError(Redirect.appendTo(target.file()));
            }
        }
    }

    long pid() {
        return processes.getLast().pid();
    }

    OutputStream input() {
        return processes.getFirst().getOutputStream();
    }

    /** The pipe of standard output, if there is one. */
    List<InputStream> outputs() {
        return outputs;
    }

    List<InputStream> errors() {
        return errors;
    }

    boolean wasStartedByFiber() {
        return startedByFiber;
    }

    Exit await() throws IOException {
        awaitEnd();
        throwFailure();
        return new Exit(
                command, pid(), processes.stream().map(Process::exitValue).toList());
    }

    void awaitEnd() {
        Futures.await(ended);
    }

    boolean hasEnded() {
        return ended.isDone();
    }

    void onEnd(Runnable action) {
        ended.thenRun(action);
    }

    void stop() {
        keeper.interrupt();
    }

    /** Like {@link #stop}, with no grace period. */
    void kill() {
        graceIsOver = true;
        stop();
    }

    /** The longest that the processes should take to end after a stop. */
    Duration timeToEnd() {
        return command.grace.plus(KILL_TIMEOUT);
    }

    /** Stops the command and has {@link #await} throw. */
    void fail(IOException cause) {
        failure.compareAndSet(null, cause);
        stop();
    }

    /** The first failure so far, if there is one. */
    @Nullable
    IOException failure() {
        return failure.get();
    }

    void throwFailure() throws IOException {
        IOException cause = failure.get();
        if (cause != null) {
            throw new IOException(cause.getMessage(), cause.getCause());
        }
    }

    @Override
    public void close() {
        if (hasEnded()) {
            return;
        }
        stop();
        if (!Fibers.shield(() -> Fibers.moveOnAfter(timeToEnd(), this::awaitEnd))) {
            PrintableLog.named("dev.motet.io")
                    .log(
                            Level.WARNING,
                            command + " has not ended after KILL, and is no longer waited for. It may belong to another"
                                    + " user, or be stuck in a file system.");
        }
    }

    @Override
    public String toString() {
        return command.toString();
    }
}
