package dev.motet.cli;

import java.util.List;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;

/** Reads arguments as the motet command does, and starts nothing. */
public final class CommandParser {
    private CommandParser() {}

    /** Throws unless the arguments parse and, for {@code serve}, the options for listening go together. */
    public static void check(List<String> arguments) {
        CommandSpec command = new CommandLine(Motet.class)
                .parseArgs(arguments.toArray(String[]::new))
                .subcommand()
                .commandSpec();
        CommandSpec mixin = command.mixins().get("listening");
        try {
            if (command.name().equals("serve")) {
                ((Listening) mixin.userObject()).check();
            }
        } catch (CommandException e) {
            throw new AssertionError(arguments + ": " + e.getMessage(), e);
        }
    }
}
