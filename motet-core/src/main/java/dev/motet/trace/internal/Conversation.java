package dev.motet.trace.internal;

import static java.util.stream.Collectors.joining;

import dev.motet.fiber.Fiber;
import dev.motet.fiber.bridge.Handles;
import dev.motet.kernel.CarrierScheduler;
import dev.motet.kernel.LoopCounts;
import java.io.IOException;
import java.net.ProtocolException;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The server's side of one connection to the inspector, which answers that client on one thread. See {@link Request}
 * for the protocol.
 */
final class Conversation {
    /** How long a reply is held back for a loop to come to rest. The order stands even if it has not. */
    private static final long SETTLE_NANOS = 2_000_000_000;

    private static final int MAX_NAME_CHARS = 200;
    private static final int BUSIEST_SHOWN = 20;

    private final Wire wire;
    private final Runnable onAttach;
    private boolean greeted;
    private @Nullable Attachment attachment;
    private @Nullable Snapshot snapshot;

    Conversation(Wire wire, Runnable onAttach) {
        this.wire = wire;
        this.onAttach = onAttach;
    }

    /** Returns or throws when the connection has ended, and every loop runs again. */
    void run() throws IOException {
        try {
            for (String line; (line = wire.readLine()) != null; wire.flush()) {
                try {
                    answer(Request.parse(line));
                    wire.row("ok");
                } catch (Refusal refusal) {
                    wire.row("error", String.valueOf(refusal.getMessage()));
                }
            }
        } catch (ProtocolException tooLong) {
            wire.row("error", String.valueOf(tooLong.getMessage()));
            wire.flush();
        } finally {
            if (attachment != null) {
                attachment.end();
            }
        }
    }

    private void answer(Request request) throws IOException, Refusal {
        if (!greeted && !(request instanceof Request.Hello)) {
            throw new Refusal("Begin with: hello " + Request.VERSION);
        }
        switch (request) {
            case Request.Hello hello -> greet(hello.version());
            case Request.Ping _ -> {}
            case Request.Attach _ -> {
                attachment = attachment != null ? attachment : Attachment.begin();
                onAttach.run();
            }
            case Request.Loops _ -> listLoops();
            case Request.Fibers page -> listFibers(page);
            case Request.Stack stack -> showWithCycle(fiber(stack.fiber()));
            case Request.Top _ -> {
                List<String> busiest = TextDump.busiest(recent().entries(), BUSIEST_SHOWN, Duration.ZERO);
                sayAll(busiest.isEmpty() ? List.of("No live fiber has been seen holding a loop.") : busiest);
            }
            case Request.Dump dump -> {
                List<FiberSnapshot> all = FiberDumper.of(LoopRegistry.roots(), true, true);
                sayAll((dump.json() ? JsonDump.of(all) : TextDump.of(all))
                        .lines()
                        .toList());
            }
            case Request.Order order -> {
                if (attachment == null) {
                    throw new Refusal("Only an attached client gives orders. Send: attach");
                }
                obey(order, attachment);
                snapshot = null;
            }
        }
    }

    private void greet(long version) throws IOException, Refusal {
        if (version != Request.VERSION) {
            throw new Refusal("This program speaks version " + Request.VERSION + " of the inspector's protocol, not "
                    + version + ". Use the motet command of the release that it was built with.");
        }
        greeted = true;
        wire.row("hello", Request.VERSION, ProcessHandle.current().pid());
    }

    private void listLoops() throws IOException {
        for (CarrierScheduler loop : LoopRegistry.loops()) {
            LoopCounts counts = loop.statistics();
            LoopStepper.Status status = status(loop);
            wire.row(
                    "loop",
                    loop,
                    describe(status),
                    counts.fibers(),
                    counts.runQueue(),
                    counts.switches(),
                    counts.polls(),
                    counts.pendingIo(),
                    counts.stalls());
            if (status.atBreakpoint() && status.last() != null) {
                wire.row("breakpoint", status.last().id());
            }
        }
        for (Fiber<?> fiber : attachment == null ? List.<Fiber<?>>of() : attachment.stopped()) {
            wire.row("breakpoint", fiber.id());
        }
    }

    private void listFibers(Request.Fibers page) throws IOException {
        Snapshot tree = recent();
        List<FiberSnapshot> matches = tree.matching(page.filter());
        wire.row("total", tree.size(), matches.size());
        for (Map.Entry<String, Long> group : tree.groups()) {
            wire.row("group", group.getValue(), group.getKey());
        }
        int first = (int) Math.min(page.offset(), matches.size());
        for (FiberSnapshot entry : matches.subList(first, Math.min(first + page.count(), matches.size()))) {
            String name = entry.name().substring(0, Math.min(entry.name().length(), MAX_NAME_CHARS));
            wire.row(
                    "fiber",
                    entry.fiber().id(),
                    entry.depth(),
                    name,
                    entry.loop().orElse(""),
                    tree.statusOf(entry));
        }
    }

    private void obey(Request.Order order, Attachment control) throws IOException, Refusal {
        switch (order) {
            case Request.Pause pause -> {
                List<CarrierScheduler> loops = loops(pause.loop());
                if (loops.isEmpty()) {
                    throw noLoops();
                }
                loops.forEach(loop -> LoopStepper.of(loop).pause());
                report(loops);
            }
            case Request.Resume resume -> {
                List<CarrierScheduler> loops = loops(resume.loop());
                loops.forEach(loop -> LoopStepper.of(loop).resume());
                if (resume.loop().isEmpty()) {
                    control.resumeStopped();
                }
                say("Resumed "
                        + resume.loop().map(_ -> loops.getFirst().toString()).orElse("everything") + ".");
            }
            case Request.Step step -> {
                CarrierScheduler loop = loopToStep(step.loop());
                LoopStepper.of(loop).step();
                report(List.of(loop));
            }
            case Request.Lock lock -> {
                Fiber<?> fiber = fiber(lock.fiber());
                if (!(Handles.strandOf(fiber).scheduler instanceof CarrierScheduler loop)) {
                    throw new Refusal(name(fiber) + " runs in parallel, so it has no loop to lock.");
                }
                LoopStepper.of(loop).lockTo(fiber);
                say("Only " + name(fiber) + " may run on " + loop + ", until it ends or you unlock.");
            }
            case Request.Unlock _ -> {
                LoopRegistry.loops().forEach(loop -> LoopStepper.of(loop).lockTo(null));
                say("No loop is locked.");
            }
            case Request.Cancel cancel -> {
                Fiber<?> fiber = fiber(cancel.fiber());
                if (cancel.asFailure()) {
                    fiber.cancel();
                } else {
                    fiber.terminate();
                }
                say(name(fiber) + " unwinds when it next runs, and then " + (cancel.asFailure() ? "fails." : "ends."));
            }
        }
    }

    private void report(List<CarrierScheduler> loops) throws IOException {
        long deadline = System.nanoTime() + SETTLE_NANOS;
        for (CarrierScheduler loop : loops) {
            while (status(loop).motion() != LoopStepper.Motion.PAUSED && System.nanoTime() - deadline < 0) {
                LockSupport.parkNanos(500_000);
            }
            LoopStepper.Status status = status(loop);
            say(loop + " is " + describe(status)
                    + switch (status.motion()) {
                        case PAUSING -> ": a fiber has yet to reach a switch point.";
                        case STEPPING -> ": no fiber can run yet, so time and IO go on until one can.";
                        case RUNNING, PAUSED -> ".";
                    });
            if (status.last() != null) {
                show(status.last());
            }
        }
    }

    private void show(Fiber<?> fiber) throws IOException {
        List<FiberSnapshot> found = FiberDumper.of(List.of(Handles.strandOf(fiber)), false, true);
        say(found.isEmpty() ? name(fiber) + " has ended." : Text.headline(found.getFirst()));
        for (StackTraceElement frame : found.isEmpty()
                ? List.<StackTraceElement>of()
                : found.getFirst().stack()) {
            say(Text.frame(frame));
        }
    }

    private void showWithCycle(Fiber<?> fiber) throws IOException {
        show(fiber);
        List<FiberSnapshot> cycle = recent().cycleOf(fiber);
        if (!cycle.isEmpty()) {
            sayAll(TextDump.describe(cycle));
        }
    }

    private void sayAll(List<String> lines) throws IOException {
        for (String line : lines) {
            say(line);
        }
    }

    private void say(String line) throws IOException {
        wire.row("text", line);
    }

    private static LoopStepper.Status status(CarrierScheduler loop) {
        return LoopStepper.of(loop).status();
    }

    private static String describe(LoopStepper.Status status) {
        Fiber<?> last = status.last();
        return status.motion().name().toLowerCase(Locale.ROOT)
                + (last == null ? "" : (status.atBreakpoint() ? " at a breakpoint in " : " after ") + name(last))
                + (status.lockedTo() == null ? "" : ", locked to " + name(status.lockedTo()));
    }

    private static String name(Fiber<?> fiber) {
        return fiber.name() + " #" + fiber.id();
    }

    private Snapshot recent() {
        return snapshot == null || snapshot.isStale() ? retake() : snapshot;
    }

    private Snapshot retake() {
        snapshot = new Snapshot();
        return snapshot;
    }

    private Fiber<?> fiber(long id) throws Refusal {
        Optional<Fiber<?>> known = snapshot == null ? Optional.empty() : snapshot.find(id);
        return known.or(() -> retake().find(id))
                .orElseThrow(() -> new Refusal("There is no fiber #" + id + ". It may have ended; see list."));
    }

    /** The loop with this name or number, or else all of them. */
    private static List<CarrierScheduler> loops(Optional<String> name) throws Refusal {
        List<CarrierScheduler> all = LoopRegistry.loops();
        if (name.isEmpty()) {
            return all;
        }
        List<CarrierScheduler> named = all.stream()
                .filter(loop ->
                        loop.toString().equals(name.get()) || loop.toString().endsWith("-loop-" + name.get()))
                .toList();
        if (named.isEmpty()) {
            throw all.isEmpty() ? noLoops() : new Refusal("There is no loop " + name.get() + ", only " + list(all));
        }
        return named;
    }

    /**
     * The loop with that name. With no name, it is the one loop that stands out by being locked, by having just
     * stopped, or by being paused.
     */
    private static CarrierScheduler loopToStep(Optional<String> name) throws Refusal {
        List<CarrierScheduler> loops = loops(name);
        List<Predicate<LoopStepper.Status>> clues = List.of(
                status -> status.lockedTo() != null,
                status -> status.last() != null,
                status -> status.motion() != LoopStepper.Motion.RUNNING,
                _ -> true);
        for (Predicate<LoopStepper.Status> clue : clues) {
            List<CarrierScheduler> fitting =
                    loops.stream().filter(loop -> clue.test(status(loop))).toList();
            if (fitting.size() == 1) {
                return fitting.getFirst();
            }
        }
        throw loops.isEmpty() ? noLoops() : new Refusal("Say which loop to step: " + list(loops));
    }

    private static String list(List<CarrierScheduler> loops) {
        return loops.stream().map(CarrierScheduler::toString).collect(joining(", ", "", "."));
    }

    private static Refusal noLoops() {
        return new Refusal("No loop is running. Fibers under runParallel cannot be paused or stepped.");
    }
}
