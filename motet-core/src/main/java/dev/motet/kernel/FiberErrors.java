package dev.motet.kernel;

import dev.motet.fiber.Block;
import dev.motet.fiber.FiberFailedException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The treatment of an error on its way out of a fiber. A checked exception is wrapped, Motet's own frames are hidden,
 * and the stack trace gets a line that names the fiber.
 */
public final class FiberErrors {
    private static final int MAX_FIBERS = 32;
    private static final int MAX_SITE_FRAMES = 16;
    private static final int MAX_FRAMES = 2048;
    private static final int MAX_NAME_LENGTH = 100;

    private static final String MARK = "--- in";
    private static final StackTraceElement MORE = new StackTraceElement(MARK, "fibers", "more, not shown", -1);
    private static final Pattern CONTROL = Pattern.compile("[\\p{Cc}\\p{Zl}\\p{Zp}]");
    private static final Pattern CORE_CLASS = Pattern.compile(
            "dev\\.motet\\.(effect|fiber|fiber\\.bridge|internal|kernel|pipeline|supervise|sync|trace|trace\\.internal)\\.[^.]+");
    private static final Map<String, Boolean> IS_OURS = new ConcurrentHashMap<>();

    // The public StackTraces sets these two.
    public static volatile boolean spinSites = Boolean.getBoolean("motet.trace.spinSites");
    public static volatile boolean motetFrames = Boolean.getBoolean("motet.trace.motetFrames");

    static {
        // The JDK initialises classes for the first stack trace. If that runs out of memory, no later one can be read.
        var _ = new Throwable().getStackTrace();
    }

    /**
     * A fiber's body together with the stack trace of the call that spun it. It is a wrapper and not a field, so that
     * it costs a fiber nothing while {@code spinSites} is off.
     */
    private record Sited<T extends @Nullable Object>(Block<? extends T, ?> body, Throwable site)
            implements Block<T, Exception> {
        @Override
        public T run() throws Exception {
            return body.run();
        }
    }

    private FiberErrors() {}

    /** {@code error} as it is, unless it is checked and must be wrapped. */
    public static Throwable unchecked(Throwable error) {
        return error instanceof RuntimeException || error instanceof Error ? error : new FiberFailedException(error);
    }

    static <T extends @Nullable Object> Block<? extends T, ?> withSpinSite(Block<? extends T, ?> body) {
        return spinSites && !(body instanceof Sited) ? new Sited<T>(body, new Throwable()) : body;
    }

    /** Records in {@code error} that it has ended {@code fiber}. */
    static void passedThrough(Throwable error, FiberStrand<?> fiber, Block<?, ?> body) {
        try {
            extend(error, fiber, body);
        } catch (RuntimeException | VirtualMachineError e) {
            // The error must arrive even with no memory left, or an error class whose overrides throw. The trace stays.
        }
    }

    /**
     * Continues the trace of {@code error} with the frames of the caller of {@code run}. The JDK's source launcher
     * relies on them: it cuts its own frames off the end of an uncaught error's trace without looking at them, and
     * fails if there are too few.
     */
    public static void leftTree(Throwable error) {
        try {
            appendCaller(error);
        } catch (RuntimeException | VirtualMachineError e) {
            // As above.
        }
    }

    private static void appendCaller(Throwable error) {
        List<StackTraceElement> frames = new ArrayList<>(List.of(error.getStackTrace()));
        if (!frames.isEmpty() && frames.size() < MAX_FRAMES) {
            frames.addAll(visible(List.of(new Throwable().getStackTrace())));
            error.setStackTrace(frames.toArray(StackTraceElement[]::new));
        }
    }

    private static void extend(Throwable error, FiberStrand<?> fiber, Block<?, ?> body) {
        List<StackTraceElement> old = List.of(error.getStackTrace());
        long marks =
                old.stream().filter(frame -> frame.getClassName().equals(MARK)).count();
        if (old.isEmpty() || marks > MAX_FIBERS) {
            return;
        }
        List<StackTraceElement> frames = new ArrayList<>(marks == 0 ? visible(old) : old);
        if (marks == MAX_FIBERS) {
            frames.add(MORE);
        } else {
            String name = fiber.name();
            name = CONTROL.matcher(name.substring(0, Math.min(name.length(), MAX_NAME_LENGTH)))
                    .replaceAll("?");
            frames.add(new StackTraceElement(MARK, "fiber", name, -1));
            if (body instanceof Sited<?> sited && fiber.parent() != null) {
                visible(List.of(sited.site.getStackTrace())).stream()
                        .limit(MAX_SITE_FRAMES)
                        .forEach(frames::add);
            }
        }
        error.setStackTrace(frames.toArray(StackTraceElement[]::new));
    }

    /** Like {@link #visible}, for the stack of a thread: without the JDK's frames that park it or read the stack. */
    public static List<StackTraceElement> ofWait(StackTraceElement[] frames) {
        return visible(Stream.of(frames)
                .dropWhile(frame -> !motetFrames && isPlumbing(frame))
                .toList());
    }

    private static boolean isPlumbing(StackTraceElement frame) {
        return switch (frame.getClassName()) {
            case "java.lang.VirtualThread", "java.util.concurrent.locks.LockSupport" -> true;
            case "java.lang.Thread" -> frame.getMethodName().matches("yield|getStackTrace");
            default -> frame.getClassName().startsWith("java.lang.System$");
        };
    }

    /** The user's frames, and the Motet method that the topmost of them called. */
    private static List<StackTraceElement> visible(List<StackTraceElement> frames) {
        if (motetFrames) {
            return frames;
        }
        List<StackTraceElement> kept = new ArrayList<>();
        StackTraceElement called = null;
        for (StackTraceElement frame : frames) {
            if (isHidden(frame)) {
                called = frame;
                continue;
            }
            if (kept.isEmpty() && called != null) {
                kept.add(called);
            }
            kept.add(frame);
        }
        return kept;
    }

    private static boolean isHidden(StackTraceElement frame) {
        String name = frame.getClassName();
        return CORE_CLASS.matcher(name).matches()
                ? IS_OURS.computeIfAbsent(name, FiberErrors::isOurs)
                : name.equals("java.lang.VirtualThread")
                        && frame.getMethodName().equals("run");
    }

    /**
     * Whether a class comes from Motet's core. Its package does not settle that: on the class path, tests and other
     * code may share a package with Motet.
     */
    private static boolean isOurs(String className) {
        try {
            return Class.forName(className, false, FiberErrors.class.getClassLoader())
                    .getProtectionDomain()
                    .equals(FiberErrors.class.getProtectionDomain());
        } catch (ClassNotFoundException e) {
            return false;
        }
    }
}
