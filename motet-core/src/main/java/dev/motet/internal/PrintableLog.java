package dev.motet.internal;

import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Deque;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.ResourceBundle;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A logger that escapes the messages of exceptions, so that they cannot forge a log line or send commands to a
 * terminal. Messages often quote what a client sent, as that of {@code Integer.parseInt} does. An exception with
 * nothing to escape is logged as it is.
 */
public final class PrintableLog implements System.Logger {
    /** An escaped copy of an exception. Its message begins with the name of the original's class. */
    private static final class Escaped extends Exception {
        private static final long serialVersionUID = 1;

        Escaped(Throwable original) {
            super(Printable.of(original.toString()));
            setStackTrace(original.getStackTrace());
        }

        @Override
        @SuppressWarnings("OverrideThrowableToString") // the message already begins with a class's name
        public String toString() {
            return String.valueOf(getMessage());
        }
    }

    private final System.Logger log;

    private PrintableLog(System.Logger log) {
        this.log = log;
    }

    public static System.Logger named(String name) {
        return new PrintableLog(System.getLogger(name));
    }

    @Override
    public String getName() {
        return log.getName();
    }

    @Override
    public boolean isLoggable(Level level) {
        return log.isLoggable(level);
    }

    @Override
    public void log(Level level, @Nullable ResourceBundle bundle, String message, @Nullable Throwable thrown) {
        if (log.isLoggable(level)) {
            log.log(level, bundle, message, thrown == null ? null : printable(thrown));
        }
    }

    @Override
    public void log(Level level, @Nullable ResourceBundle bundle, String format, Object @Nullable ... parameters) {
        log.log(level, bundle, format, parameters);
    }

    @SuppressWarnings("ReferenceEquality")
    private static Throwable printable(Throwable thrown) {
        Set<Throwable> family = familyOf(thrown);
        if (family.stream().allMatch(member -> isPrintable(member.toString()) && isPrintable(member.getMessage()))) {
            return thrown;
        }
        IdentityHashMap<Throwable, Escaped> copies = new IdentityHashMap<>();
        family.forEach(member -> copies.put(member, new Escaped(member)));
        copies.forEach((original, copy) -> {
            Escaped cause = copies.get(original.getCause());
            copy.initCause(cause == copy ? null : cause);
            Stream.of(original.getSuppressed())
                    .map(copies::get)
                    .filter(other -> other != null)
                    .forEach(copy::addSuppressed);
        });
        return copies.getOrDefault(thrown, new Escaped(thrown));
    }

    private static boolean isPrintable(@Nullable String text) {
        return text == null || Printable.of(text).equals(text);
    }

    /** {@code thrown} with all its causes and suppressed exceptions, which may form a cycle. */
    private static Set<Throwable> familyOf(Throwable thrown) {
        Set<Throwable> family = Collections.newSetFromMap(new IdentityHashMap<>());
        Deque<Throwable> due = new ArrayDeque<>(List.of(thrown));
        for (Throwable member; (member = due.poll()) != null; ) {
            if (family.add(member)) {
                Stream.ofNullable(member.getCause()).forEach(due::add);
                Collections.addAll(due, member.getSuppressed());
            }
        }
        return family;
    }
}
