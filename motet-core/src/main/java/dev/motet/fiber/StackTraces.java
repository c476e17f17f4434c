package dev.motet.fiber;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The switches for what a fiber's failure shows. Each fiber that an error ends adds a line to its stack trace:
 *
 * <pre>
 * java.io.IOException: no such user
 *     at Users.fetch(Users.java:12)
 *     at --- in.fiber(worker)
 *     at --- in.fiber(main)
 *     at dev.motet.fiber.Fibers.run(Fibers.java:43)
 *     at App.main(App.java:5)
 * </pre>
 *
 * <p>The lines are stack trace elements, so every logger prints them. A trace names at most 32 fibers, however deep the
 * tree or however often one exception object is thrown; an error with no stack trace is left alone. The switches hold
 * for the whole JVM, and are safe from any thread.
 */
public final class StackTraces {
    private static final int MAX_FIBERS = 32;
    private static final int MAX_SITE_FRAMES = 16;
    private static final int MAX_FRAMES = 2048;
    private static final int MAX_NAME_LENGTH = 100;

    private static final String MARK = "--- in";
    private static final StackTraceElement MORE = new StackTraceElement(MARK, "fibers", "more, not shown", -1);
    private static final Pattern CONTROL = Pattern.compile("[\\p{Cc}\\p{Zl}\\p{Zp}]");
    private static final Pattern CORE_CLASS =
            Pattern.compile("dev\\.motet\\.(effect|fiber|internal|supervise|sync|trace|trace\\.internal)\\.[^.]+");
    private static final Map<String, Boolean> IS_OURS = new ConcurrentHashMap<>();

    private static volatile boolean spinSites = Boolean.getBoolean("motet.trace.spinSites");
    private static volatile boolean motetFrames = Boolean.getBoolean("motet.trace.motetFrames");

    /** A body with the stack that spun it. As a wrapper it costs a fiber nothing while the switch is off. */
    private record Sited<T extends @Nullable Object>(Block<? extends T, ?> body, Throwable site)
            implements Block<T, Exception> {
        @Override
        public T run() throws Exception {
            return body.run();
        }
    }

    private StackTraces() {}

    /**
     * Whether fibers spun from now on remember where, to show up to 16 frames of that under their line. It costs a stack
     * walk for each spin, so it is off unless the JVM has {@code -Dmotet.trace.spinSites=true}.
     */
    public static void showSpinSites(boolean show) {
        spinSites = show;
    }

    /**
     * Whether failures from now on keep Motet's own frames. It is off unless the JVM has {@code
     * -Dmotet.trace.motetFrames=true}; the one that remains then is the Motet method that threw, if one did.
     */
    public static void showMotetFrames(boolean show) {
        motetFrames = show;
    }

    static <T extends @Nullable Object> Block<? extends T, ?> withSpinSite(Block<? extends T, ?> body) {
        return spinSites && !(body instanceof Sited) ? new Sited<T>(body, new Throwable()) : body;
    }

    /** Records in {@code error} that it has ended {@code fiber}. */
    static void passedThrough(Throwable error, Fiber<?> fiber, Block<?, ?> body) {
        ifPossible(() -> extend(error, fiber, body));
    }

    private static void ifPossible(Runnable edit) {
        try {
            edit.run();
        } catch (RuntimeException | VirtualMachineError e) {
            // The error must arrive even with no memory left, or an error class whose overrides throw. The trace stays.
        }
    }

    /**
     * Continues the trace of {@code error} with the frames of the caller of {@code run}. The JDK's source launcher counts
     * on them: it cuts its own off the end of an uncaught error's trace, unseen, and fails if there are too few.
     */
    static void leftTree(Throwable error) {
        ifPossible(() -> appendCaller(error));
    }

    private static void appendCaller(Throwable error) {
        List<StackTraceElement> frames = new ArrayList<>(List.of(error.getStackTrace()));
        if (!frames.isEmpty() && frames.size() < MAX_FRAMES) {
            frames.addAll(visible(List.of(new Throwable().getStackTrace())));
            error.setStackTrace(frames.toArray(StackTraceElement[]::new));
        }
    }

    private static void extend(Throwable error, Fiber<?> fiber, Block<?, ?> body) {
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
            if (body instanceof Sited<?> sited && fiber.parentOrNull() != null) {
                visible(List.of(sited.site.getStackTrace())).stream()
                        .limit(MAX_SITE_FRAMES)
                        .forEach(frames::add);
            }
        }
        error.setStackTrace(frames.toArray(StackTraceElement[]::new));
    }

    /** Like {@link #visible}, for the stack of a thread: without the JDK's frames that park it or read the stack. */
    static List<StackTraceElement> ofWait(StackTraceElement[] frames) {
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
                ? IS_OURS.computeIfAbsent(name, StackTraces::isOurs)
                : name.equals("java.lang.VirtualThread")
                        && frame.getMethodName().equals("run");
    }

    /** The package does not settle it: on the class path, tests and others may share one with Motet. */
    private static boolean isOurs(String className) {
        try {
            return Class.forName(className, false, StackTraces.class.getClassLoader())
                    .getProtectionDomain()
                    .equals(StackTraces.class.getProtectionDomain());
        } catch (ClassNotFoundException e) {
            return false;
        }
    }
}
