package dev.motet.cli;

/** What {@code motet} does once its arguments are parsed. */
interface Subcommand {
    /** Throws a {@link CommandException} for the user's mistakes; anything else comes from the user's program. */
    void run() throws Throwable;
}
