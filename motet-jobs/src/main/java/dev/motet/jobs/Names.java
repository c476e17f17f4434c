package dev.motet.jobs;

import dev.motet.internal.Printable;
import java.util.regex.Pattern;

/** The checks on names that are stored. Each method returns the name that it was given. */
final class Names {
    private static final Pattern IDENTIFIER = Pattern.compile("[\\p{L}\\p{M}\\p{N}_$.:-]{1,100}");
    private static final int MAX_LABEL_LENGTH = 200;

    private static final ClassValue<String> TYPES = new ClassValue<>() {
        @Override
        protected String computeValue(Class<?> type) {
            if (!type.isRecord()) {
                throw new IllegalArgumentException("A job is a record, and " + type.getName()
                        + " is none. Put its arguments in one, such as 'record Welcome(String email) {}'.");
            }
            JobName named = type.getAnnotation(JobName.class);
            return identifier(named == null ? type.getSimpleName() : named.value(), "job type");
        }
    };

    private Names() {}

    static String ofType(Class<?> type) {
        return TYPES.get(type);
    }

    /** A name that the program's author chooses. */
    static String identifier(String name, String kind) {
        if (!IDENTIFIER.matcher(name).matches()) {
            throw refusal(name, kind, "Use 1 to 100 letters, digits and the signs _ $ . : -");
        }
        return name;
    }

    /** A name that may hold data, such as an address. */
    static String label(String name, String kind) {
        if (name.isEmpty()
                || name.length() > MAX_LABEL_LENGTH
                || !Printable.of(name).equals(name)) {
            throw refusal(name, kind, "Use 1 to " + MAX_LABEL_LENGTH + " characters, and no control characters.");
        }
        return name;
    }

    private static IllegalArgumentException refusal(String name, String kind, String remedy) {
        String shown = Printable.of(name.substring(0, Math.min(name.length(), 60)));
        return new IllegalArgumentException("\"" + shown + "\" cannot name a " + kind + ". " + remedy);
    }

    /** An identifier as a literal of SQL. */
    static String literal(String identifier) {
        return "'" + identifier(identifier, "job type or queue") + "'";
    }
}
