package dev.motet.cli;

import java.util.Objects;
import org.jspecify.annotations.Nullable;
import picocli.AutoComplete;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

/** The command {@code motet completion}. */
@Command(
        name = "completion",
        description = "Prints a completion script for bash and zsh. Load it with: source <(motet completion)")
final class CompletionCommand implements Subcommand {
    @Spec
    private @Nullable CommandSpec spec;

    @Override
    public void run() {
        System.out.print(
                AutoComplete.bash("motet", Objects.requireNonNull(spec).root().commandLine()));
    }
}
