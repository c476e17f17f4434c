package dev.motet.cli;

import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** A {@code [HOST:]PORT} argument. */
record Endpoint(String host, int port) {
    /** The address that {@code *} stands for: every interface. */
    static final String EVERY = "0.0.0.0";

    private static final Pattern FORM = Pattern.compile("(?:(?:\\[([0-9a-fA-F:.]+)]|([^:\\[\\]\\s]+)):)?([0-9]{1,5})");

    /** Whether the host is localhost, which gets its certificate from the local authority. */
    boolean isLocal() {
        return host.matches("(?i)(.*\\.)?localhost|127\\.0\\.0\\.1|::1");
    }

    boolean isAddress() {
        return host.matches("[0-9.]+|.*:.*");
    }

    static final class Converter implements ITypeConverter<Endpoint> {
        @Override
        public Endpoint convert(String text) {
            Matcher parts = FORM.matcher(text);
            if (!parts.matches() || Integer.parseInt(parts.group(3)) > 65_535) {
                throw new TypeConversionException("'" + text + "' is not [HOST:]PORT with a port up to 65535. Write"
                        + " 8080, localhost:8080, '*:8080' or '[::1]:8080'.");
            }
            String host =
                    parts.group(1) != null ? parts.group(1) : Objects.requireNonNullElse(parts.group(2), "localhost");
            return new Endpoint(host.equals("*") ? EVERY : host, Integer.parseInt(parts.group(3)));
        }
    }
}
