package dev.motet.jobs;

/** An exception that says that a child job of {@link Steps#runChildren} is dead or was cancelled. */
public final class ChildJobException extends RuntimeException {
    private static final long serialVersionUID = 1;

    ChildJobException(String message) {
        super(message);
    }
}
