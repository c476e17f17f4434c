package dev.motet.cli;

/** A subcommand of {@code motet}, which is run once its arguments have been parsed. */
interface Subcommand {
    /** Throws a {@link CommandException} for the user's mistakes; anything else comes from the user's program. */
    void run() throws Throwable;
}
