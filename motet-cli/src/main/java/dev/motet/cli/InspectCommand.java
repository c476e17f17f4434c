package dev.motet.cli;

import dev.motet.cli.inspect.LiveView;
import dev.motet.cli.inspect.Prompt;
import dev.motet.cli.inspect.Target;
import dev.motet.trace.internal.InspectorClient;
import dev.motet.trace.internal.Refusal;
import java.io.Console;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The command {@code motet inspect}. */
@Command(
        name = "inspect",
        description = {
            "Shows the loops and fibers of a running program, and can pause, step and cancel them.",
            "Without a terminal, it reads commands from standard input."
        })
final class InspectCommand implements Subcommand {
    @Option(names = "--dump", description = "Print the fiber tree with stacks, and exit.")
    private boolean dump;

    @Option(names = "--json", description = "Like --dump, as JSON.")
    private boolean json;

    @Option(names = "--socket", paramLabel = "PATH", description = "The inspector's socket, in place of a PID.")
    private @Nullable Path socket;

    @Parameters(arity = "0..1", paramLabel = "PID", description = "The program's process, or an ancestor of it.")
    private @Nullable Long pid;

    /** Has this JVM start an inspector with its first fiber, unless the user has said what it should do. */
    static void allowByDefault() {
        if (System.getenv("MOTET_INSPECT") == null) {
            System.getProperties().putIfAbsent("motet.inspect", "true");
        }
    }

    @Override
    public void run() throws CommandException {
        try (InspectorClient client = Target.connect(locate())) {
            if (dump || json) {
                System.out.println(String.join("\n", client.text(json ? "dump json" : "dump")));
                return;
            }
            client.ask("attach");
            if (hasScreen()) {
                LiveView.run(client);
            } else if (!new Prompt(client).runScript(System.in, System.out)) {
                throw new CommandException("Not every command could be carried out.");
            }
        } catch (IOException | Refusal e) {
            throw new CommandException(String.valueOf(e.getMessage()));
        }
    }

    @SuppressWarnings("SystemConsoleNull") // it is null again from JDK 25
    private static boolean hasScreen() {
        Console console = System.console();
        return console != null && console.isTerminal() && !"dumb".equals(System.getenv("TERM"));
    }

    private Path locate() throws CommandException, IOException {
        if (socket != null && pid == null) {
            return socket;
        }
        if (socket != null || pid == null) {
            throw new CommandException("Give either a PID or --socket. " + Target.candidates());
        }
        return Target.socketOf(pid);
    }
}
