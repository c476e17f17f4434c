package dev.motet.cli;

import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** A {@code HOST[:HTTP[:HTTPS]]} argument. */
record FullService(String host, int httpPort, int httpsPort) {
    private static final Pattern FORM = Pattern.compile("([^:\\[\\]\\s]+)(?::([0-9]{1,5})(?::([0-9]{1,5}))?)?");

    static final class Converter implements ITypeConverter<FullService> {
        @Override
        public FullService convert(String text) {
            Matcher parts = FORM.matcher(text);
            if (parts.matches() && !parts.group(1).matches("[0-9]+")) {
                int http = Integer.parseInt(Objects.requireNonNullElse(parts.group(2), "80"));
                int https = Integer.parseInt(Objects.requireNonNullElse(parts.group(3), "443"));
                if (Math.max(http, https) <= 65_535) {
                    return new FullService(parts.group(1).equals("*") ? Endpoint.EVERY : parts.group(1), http, https);
                }
            }
            throw new TypeConversionException("'" + text + "' is not HOST[:HTTP[:HTTPS]] with ports up to 65535. Write"
                    + " example.com, example.com:8080:8443 or '*:10080:10443'.");
        }
    }
}
