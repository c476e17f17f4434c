package dev.motet.test.engine;

import dev.motet.kernel.CoroutineStrand;
import dev.motet.kernel.FiberStrand;
import dev.motet.kernel.PollerStrand;
import dev.motet.kernel.Strand;
import dev.motet.kernel.Wait;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;

/** A description of what the strands of a simulation wait for, and where. None of them may be running while it is made. */
final class FiberTree {
    private static final int MAX_STRANDS_SHOWN = 200;
    private static final int MAX_FRAMES_SHOWN = 4;
    private static final Pattern KERNEL = Pattern.compile(
            "(java|jdk|sun|dev\\.motet\\.(effect|fiber|internal|kernel|test\\.(agent|engine|disk|sockets|isolation|hooks)))\\..*");
    private static final Pattern LIBRARY =
            Pattern.compile("dev\\.motet\\.(http|io|pipeline|supervise|sync|trace)\\..*");

    private final StringBuilder text = new StringBuilder();
    private int shown;

    private FiberTree() {}

    /** Each tree, and then the simulated threads and coroutines that are in the middle of something. */
    static String describe(List<Strand> strands) {
        FiberTree tree = new FiberTree();
        Set<Strand> callersOfRun = new HashSet<>();
        for (Strand strand : strands) {
            if (strand instanceof FiberStrand<?> fiber && fiber.isRoot()) {
                tree.addFiber(fiber, "");
                Strand host = fiber.above();
                if (host != null) {
                    callersOfRun.add(host);
                }
            }
        }
        for (Strand strand : strands) {
            boolean idle =
                    strand instanceof PollerStrand || (strand instanceof CoroutineStrand && strand.waitsForTurn());
            if (!(strand instanceof FiberStrand) && !idle && !callersOfRun.contains(strand)) {
                tree.add(strand, "");
            }
        }
        return tree.text.toString().stripTrailing() + (tree.shown > MAX_STRANDS_SHOWN ? "\n... and more" : "");
    }

    private void addFiber(FiberStrand<?> fiber, String indent) {
        if (add(fiber, indent)) {
            fiber.children().forEach(child -> addFiber(child, indent + "  "));
        }
    }

    private boolean add(Strand strand, String indent) {
        if (++shown > MAX_STRANDS_SHOWN) {
            return false;
        }
        Wait<?> wait = strand.currentWait();
        text.append(indent)
                .append(nameOf(strand))
                .append(
                        strand.state() != Strand.State.WAITING
                                ? " can run"
                                : wait != null ? " waits for " + wait : " waits in ordinary Java code")
                .append(place(strand.thread().getStackTrace(), indent))
                .append('\n');
        return true;
    }

    static String nameOf(Strand strand) {
        FiberStrand<?> fiber = strand.fiber;
        if (fiber == null) {
            String name = strand.thread().getName();
            return "thread " + (name.isEmpty() ? "#" + JdkThreads.numberOf(strand.thread()) : name);
        }
        return strand instanceof CoroutineStrand ? "a coroutine of " + fiber.name() : fiber.name();
    }

    /** A line each for the innermost frames of the user's, and the call that they made; failing those, a library's. */
    static String place(StackTraceElement[] frames, String indent) {
        int first = 0;
        while (first < frames.length && !isUsers(frames[first])) {
            first++;
        }
        StringBuilder lines = new StringBuilder();
        if (first == frames.length) {
            List.of(frames).stream()
                    .filter(frame -> LIBRARY.matcher(frame.getClassName()).matches())
                    .limit(MAX_FRAMES_SHOWN)
                    .forEach(frame -> line(lines, indent, frame));
            return lines.toString();
        }
        int end = Math.min(frames.length, first + MAX_FRAMES_SHOWN);
        for (int i = Math.max(0, first - 1); i < end && (i < first || isUsers(frames[i])); i++) {
            line(lines, indent, frames[i]);
        }
        return lines.toString();
    }

    private static void line(StringBuilder lines, String indent, StackTraceElement frame) {
        lines.append('\n').append(indent).append("    at ").append(frame);
    }

    private static boolean isUsers(StackTraceElement frame) {
        return !KERNEL.matcher(frame.getClassName()).matches()
                && !LIBRARY.matcher(frame.getClassName()).matches();
    }
}
