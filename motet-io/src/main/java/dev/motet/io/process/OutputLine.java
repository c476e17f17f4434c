package dev.motet.io.process;

/**
 * One line that a command wrote, from {@link Command#forEachLine}.
 *
 * @param text the line, decoded as UTF-8 and without its LF or CRLF
 * @param isError whether it came from standard error, and not from standard output
 */
public record OutputLine(String text, boolean isError) {}
