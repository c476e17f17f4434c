package dev.motet.test.report;

import dev.motet.test.engine.Event;
import java.util.List;
import java.util.stream.Collectors;

/** The name of the test that a simulation belongs to, from which follows the command that runs it again. */
public record TestName(String className, String method) {
    /** The method that a test runner or launcher has called, or else the outermost. */
    public static TestName of(StackTraceElement[] frames) {
        StackTraceElement outermost = frames[0];
        for (StackTraceElement frame : frames) {
            if (frame.getClassName().startsWith("jdk.internal.reflect.")
                    || frame.getClassName().startsWith("org.junit.platform.")) {
                break;
            }
            outermost = Event.usersFrame(new StackTraceElement[] {frame}) == null ? outermost : frame;
        }
        return new TestName(
                outermost.getClassName(), outermost.getMethodName().replaceFirst("lambda\\$(.*)\\$\\d+", "$1"));
    }

    /** A line for a shell that runs the test with a system {@code property}, or nothing if its launcher is unknown. */
    public String commandWith(String property) {
        if (System.getProperty("surefire.test.class.path") != null) {
            return (className.matches(".*IT(\\$.*)?") ? "mvn verify -Dit.test=" : "mvn test -Dtest=")
                    + quote(simpleName() + "#" + method) + " " + property;
        }
        List<String> words = List.of(ProcessHandle.current().info().arguments().orElse(new String[0]));
        int jar = words.indexOf("-jar") + 1;
        if (jar > 0 && jar < words.size() && words.get(jar).endsWith("motet.jar")) {
            return "MOTET_OPTS=" + property + " motet " + join(words.subList(jar + 1, words.size()));
        }
        String others = join(
                words.stream().filter(word -> !word.startsWith("-Dmotet.seed=")).toList());
        return words.isEmpty() || others.length() > 400 ? "" : "java " + property + " " + others;
    }

    private String simpleName() {
        return className.substring(className.lastIndexOf('.') + 1);
    }

    private static String join(List<String> words) {
        return words.stream().map(TestName::quote).collect(Collectors.joining(" "));
    }

    private static String quote(String word) {
        return word.matches("[\\w@%+=:,./-]+") ? word : "'" + word.replace("'", "'\\''") + "'";
    }

    @Override
    public String toString() {
        return simpleName() + "." + method;
    }
}
