package dev.motet.cli.manager;

import java.io.File;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** The command line that starts a serving process. */
public final class JvmCommand {
    /** The system property in which the launcher names the JVM options for serving processes. The manager's own are different. */
    public static final String OPTIONS = "motet.serving.options";

    /** Set for a serving process that a debugger may attach to. */
    static final String DEBUGGED = "motet.supervisor.debugged";

    /** Tells HotSpot which signal to use in place of SIGUSR2. */
    static final String SUSPEND_SIGNAL = "_JAVA_SR_SIGNUM";

    /** SIGPWR on Linux and SIGUSR1 on macOS, which has no real-time signals. */
    private static final String SPARE_SIGNAL = "30";

    /** The environment variables from which a JVM also takes options. */
    static final List<String> VARIABLES = List.of("JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS");

    /** Properties, logs, assertions, and sizes that keep the JVM's compressed pointers. */
    private static final String HARMLESS_TO_CACHE = "-D.*|-Xlog.*|-ea|-Xss.*|-Xm[nsx](\\d{1,4}[mM]|[12]?\\d[gG])";

    private final List<String> options = new ArrayList<>();
    private final boolean inheritsOptions;
    private final Class<?> main;
    private final List<String> arguments;

    JvmCommand(Class<?> main, List<String> arguments) {
        this.main = main;
        this.arguments = arguments;
        String given = System.getProperty(OPTIONS);
        inheritsOptions = given == null;
        if (given == null) {
            options.addAll(ManagementFactory.getRuntimeMXBean().getInputArguments());
        } else if (!given.isBlank()) {
            options.addAll(List.of(given.strip().split("\\s+", -1)));
        }
    }

    /** Whether a flight recording samples this JVM's threads with SIGUSR2, which must then be left to it. */
    boolean needsUsr2() {
        return inheritsOptions
                && System.getenv(SUSPEND_SIGNAL) == null
                && options.stream().anyMatch(option -> option.startsWith("-XX:StartFlightRecording"));
    }

    /** The words that run {@code main}, in a list to which arguments can be added. */
    public static List<String> java(List<String> options, Class<?> main) {
        List<String> command = new ArrayList<>();
        command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
        command.addAll(options);
        command.addAll(List.of("--add-opens=java.base/java.lang=ALL-UNNAMED", "--enable-native-access=ALL-UNNAMED"));
        String classPath = System.getProperty("java.class.path");
        command.add("-cp");
        command.add(
                classPath.contains(File.pathSeparator)
                        ? classPath
                        : Path.of(classPath).toAbsolutePath().toString());
        command.add(main.getName());
        return command;
    }

    /**
     * The cache to start with, if any. The JVM refuses to start with both a cache and an option about class sharing, but it only
     * ignores a cache that does not suit it.
     */
    private Optional<Path> cache() {
        Optional<Path> installed = StartCache.installed();
        if (installed.isPresent()) {
            return hasOption("-Xshare|-XX:\\S*(AOT|Shared|Archive)") ? Optional.empty() : installed;
        }
        Optional<Path> own = suitsOwnCache() ? StartCache.own() : Optional.empty();
        return own.isPresent() && Files.exists(own.get()) ? own : Optional.empty();
    }

    /**
     * Whether every option is known to be compatible with a cache. A JVM that ignores its cache starts more slowly than one with
     * none, so a cache that the user has not asked for is used only when it is sure to fit.
     */
    boolean suitsOwnCache() {
        for (String option : allOptions()) {
            if (!option.isEmpty() && !option.matches(HARMLESS_TO_CACHE)) {
                return false;
            }
        }
        return true;
    }

    private boolean hasOption(String pattern) {
        for (String option : allOptions()) {
            if (option.matches("(?s).*(" + pattern + ").*")) {
                return true;
            }
        }
        return false;
    }

    /** The options that a serving process will have, from its command line and from the environment. */
    private List<String> allOptions() {
        List<String> all = new ArrayList<>(options);
        for (String variable : VARIABLES) {
            all.addAll(List.of(System.getenv().getOrDefault(variable, "").split(" ", -1)));
        }
        return all;
    }

    ProcessBuilder in(Workspace workspace) {
        List<String> all = new ArrayList<>();
        Optional<Path> cache = cache();
        if (cache.isPresent()) {
            all.addAll(List.of("-XX:AOTCache=".concat(cache.get().toString()), "-Xlog:aot*=off,cds*=off"));
        }
        all.addAll(options);
        if (hasOption("-agentlib:jdwp|-Xrunjdwp")) {
            all.add("-D" + DEBUGGED + "=true");
        }
        all.add(String.join(
                "=", "-D" + ManagerLink.WORKSPACE, workspace.directory().toString()));
        all.add(String.join("=", "-D" + ManagerLink.LASTING, workspace.lasting().toString()));
        all.add("-D" + ManagerLink.VERSION + "=" + Message.VERSION);
        List<String> command = java(all, main);
        command.addAll(arguments);
        ProcessBuilder builder = new ProcessBuilder(command).inheritIO();
        builder.environment().putIfAbsent(SUSPEND_SIGNAL, SPARE_SIGNAL);
        if (inheritsOptions) {
            // What these hold is among the options already, and an agent must not be loaded twice.
            builder.environment().keySet().removeAll(VARIABLES);
        }
        return builder;
    }
}
