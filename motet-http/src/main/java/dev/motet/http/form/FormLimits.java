package dev.motet.http.form;

import dev.motet.http.StatusException;
import java.nio.file.Path;
import java.util.Objects;
import java.util.function.Consumer;

/**
 * The limits on how much a form may hold. A form beyond a limit gets 413. The server's limit on a request's body holds
 * as well. Immutable.
 */
public final class FormLimits {
    private static final FormLimits DEFAULTS = new FormLimits();

    // Set only on a fresh copy, before it is handed out.
    volatile int parts = 1_000;
    volatile int nameLength = 256;
    volatile int partHeaderBytes = 8 * 1024;
    volatile int fieldBytes = 1 << 20;
    volatile int textBytes = 4 << 20;
    volatile long fileBytes = Long.MAX_VALUE;
    volatile Path directory = Path.of(System.getProperty("java.io.tmpdir"));

    private FormLimits() {}

    private FormLimits with(Consumer<FormLimits> change) {
        FormLimits copy = new FormLimits();
        copy.parts = parts;
        copy.nameLength = nameLength;
        copy.partHeaderBytes = partHeaderBytes;
        copy.fieldBytes = fieldBytes;
        copy.textBytes = textBytes;
        copy.fileBytes = fileBytes;
        copy.directory = directory;
        change.accept(copy);
        return copy;
    }

    private FormLimits with(long limit, Consumer<FormLimits> change) {
        if (limit <= 0) {
            throw new IllegalArgumentException("A limit of " + limit + " lets no form in. It must be more than zero.");
        }
        return with(change);
    }

    /** The defaults. Each method that changes a limit throws {@link IllegalArgumentException} unless it is positive. */
    public static FormLimits defaults() {
        return DEFAULTS;
    }

    /** The most fields and files together. The default is 1,000. */
    public FormLimits maxParts(int count) {
        return with(count, copy -> copy.parts = count);
    }

    /** The most characters in a field's name, beyond which the status is 400. The default is 256. */
    public FormLimits maxNameLength(int characters) {
        return with(characters, copy -> copy.nameLength = characters);
    }

    /** The most that the headers of one part may come to. The default is 8 KiB. */
    public FormLimits maxPartHeaderBytes(int bytes) {
        return with(bytes, copy -> copy.partHeaderBytes = bytes);
    }

    /** The largest value of one text field. The default is 1 MiB. */
    public FormLimits maxFieldBytes(int bytes) {
        return with(bytes, copy -> copy.fieldBytes = bytes);
    }

    /** The most that all text fields may come to, as sent, since they are held in memory. The default is 4 MiB. */
    public FormLimits maxTextBytes(int bytes) {
        return with(bytes, copy -> copy.textBytes = bytes);
    }

    /** The largest file. By default only the server's limit on the body holds. */
    public FormLimits maxFileBytes(long bytes) {
        return with(bytes, copy -> copy.fileBytes = bytes);
    }

    /** Where large uploads wait while the request lasts. The default is {@code java.io.tmpdir}. */
    public FormLimits spoolingIn(Path existingDirectory) {
        return with(copy -> copy.directory = Objects.requireNonNull(existingDirectory));
    }

    /** Throws if the part with this {@code number}, counted from one, is beyond a limit. */
    void admit(int number, String name) {
        if (number > parts) {
            throw new StatusException(413, "The form has more than " + parts + " fields and files.");
        }
        if (name.length() > nameLength) {
            throw new StatusException(400, "A field's name is longer than " + nameLength + " characters.");
        }
    }

    static StatusException tooLarge(String what, long limit) {
        return new StatusException(413, what + " is larger than " + limit + " bytes.");
    }
}
