package dev.motet.cli;

import picocli.CommandLine.Command;
import picocli.CommandLine.ScopeType;

/** The command with no subcommands. Reading their options is a large part of a start, so one that starts a program adds only its own. */
@Command(
        name = "motet",
        description = "Runs and serves Java programs on fibers.",
        mixinStandardHelpOptions = true,
        versionProvider = Motet.Version.class,
        scope = ScopeType.INHERIT)
class BareCommand {}
