package dev.motet.cli.supervisor;

import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** How to start a serving process. */
final class JvmCommand {
    /** The launcher gives the supervisor flags of its own, and names here those that are meant for serving. */
    private static final String OPTIONS = "motet.serving.options";

    /** Tells HotSpot which signal to use in place of SIGUSR2. */
    static final String SUSPEND_SIGNAL = "_JAVA_SR_SIGNUM";

    /** SIGPWR on Linux and SIGUSR1 on macOS, which has no real-time signals. */
    private static final String SPARE_SIGNAL = "30";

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

    ProcessBuilder in(Workspace workspace) {
        List<String> command = new ArrayList<>();
        command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
        command.addAll(options);
        command.add(String.join("=", "-D" + Tether.WORKSPACE, workspace.directory().toString()));
        command.add("-D" + Tether.VERSION + "=" + Message.VERSION);
        command.addAll(List.of("--add-opens=java.base/java.lang=ALL-UNNAMED", "--enable-native-access=ALL-UNNAMED"));
        command.addAll(List.of("-cp", System.getProperty("java.class.path"), main.getName()));
        command.addAll(arguments);
        ProcessBuilder builder = new ProcessBuilder(command).inheritIO();
        builder.environment().putIfAbsent(SUSPEND_SIGNAL, SPARE_SIGNAL);
        if (inheritsOptions) {
            // What these hold is among the options already, and an agent must not be loaded twice.
            builder.environment().keySet().removeAll(List.of("JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS"));
        }
        return builder;
    }
}
