package dev.motet.cli;

import picocli.CommandLine.Command;
import picocli.CommandLine.ScopeType;

/**
 * The {@code motet} command without its subcommands. Reading the options of all of them is a large part of the start-up time, so
 * {@code run} and {@code serve} add only themselves to this.
 */
@Command(
        name = "motet",
        description = "Runs and serves Java programs on fibers.",
        mixinStandardHelpOptions = true,
        versionProvider = Motet.Version.class,
        scope = ScopeType.INHERIT)
class BareCommand {}
