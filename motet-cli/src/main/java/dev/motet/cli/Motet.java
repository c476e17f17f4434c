package dev.motet.cli;

import dev.motet.cli.manager.Manager;
import java.util.List;
import picocli.CommandLine;
import picocli.CommandLine.Command;

/** The entry point of the {@code motet} command. */
@Command(
        subcommands = {
            NewCommand.class,
            RunCommand.class,
            ServeCommand.class,
            JobsCommand.class,
            InspectCommand.class,
            WarmUpCommand.class,
            CompletionCommand.class
        })
public final class Motet extends BareCommand {
    private Motet() {}

    private static CommandLine commandLine(String first) {
        CommandLine command = switch (first) {
            case "run" -> new CommandLine(new BareCommand()).addSubcommand(RunCommand.class);
            case "serve" -> new CommandLine(new BareCommand()).addSubcommand(ServeCommand.class);
            default -> new CommandLine(new Motet());
        };
        command.setExpandAtFiles(false).setAbbreviatedOptionsAllowed(true).setOverwrittenOptionsAllowed(true);
        CommandLine run = command.getSubcommands().get("run");
        if (run != null) {
            run.setStopAtPositional(true);
        }
        return command;
    }

    /** Newer options of {@code serve} begin as these do, but scripts that shortened them must keep working. */
    private static String[] withOldAbbreviations(String[] args) {
        String[] whole = args.clone();
        for (int i = 1; i < whole.length && whole[0].equals("serve") && !whole[i].equals("--"); i++) {
            whole[i] = whole[i].replaceFirst("^--b(?==|$)", "--bind").replaceFirst("^--he?$", "--help");
        }
        return whole;
    }

    static final class Version implements CommandLine.IVersionProvider {
        @Override
        public String[] getVersion() {
            return new String[] {"motet " + Motet.class.getPackage().getImplementationVersion()};
        }
    }

    /** On success it returns and does not exit, so that threads which a program started go on, as under {@code java}. */
    public static void main(String[] args) throws Throwable {
        if (Manager.isWanted(args)) {
            System.exit(Manager.run(Motet.class, args, WarmUpCommand.class));
        }
        String first = args.length == 0 ? "" : args[0];
        if (first.equals("serve")) {
            ServeCommand.beginLoading();
        }
        CommandLine command = commandLine(first);
        try {
            CommandLine.ParseResult parsed = command.parseArgs(withOldAbbreviations(args));
            if (CommandLine.printHelpIfRequested(parsed)) {
                return;
            }
            if (!parsed.hasSubcommand()) {
                command.usage(System.err);
                System.exit(2);
            }
            InspectCommand.allowByDefault();
            ((Subcommand) parsed.subcommand().commandSpec().userObject()).run();
        } catch (CommandLine.ParameterException e) {
            // picocli's matching of abbreviations fails in this way on an empty word.
            boolean isEmpty = e.getCause() instanceof IndexOutOfBoundsException
                    && List.of(args).contains("");
            System.err.println(
                    "motet: " + (isEmpty ? "an argument is empty. Is a shell variable unset?" : e.getMessage()));
            System.err.println("See '" + e.getCommandLine().getCommandSpec().qualifiedName() + " --help'.");
            System.exit(2);
        } catch (CommandException e) {
            System.err.println("motet: " + e.getMessage());
            if (e.getCause() != null) {
                e.getCause().printStackTrace();
            }
            System.exit(1);
        }
    }
}
