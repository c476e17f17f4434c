package dev.motet.cli;

import java.math.BigDecimal;
import java.time.Duration;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/**
 * A converter for lengths of time: seconds, as {@code 30} or {@code 1.5}, or with a unit, as {@code 500ms}, {@code 30s}, {@code
 * 2m} or {@code 1h}.
 */
final class TimeSpan implements ITypeConverter<Duration> {
    private static final Pattern FORM = Pattern.compile("(\\d{1,9}(?:\\.\\d{1,3})?) ?(ms|s|m|min|h|)");

    @Override
    public Duration convert(String text) {
        Matcher time = FORM.matcher(text.strip().toLowerCase(Locale.ROOT));
        if (!time.matches()) {
            throw new TypeConversionException(
                    "'" + text + "' is no length of time. Give seconds, or one such as 500ms, 30s, 2m or 1h.");
        }
        Duration unit = switch (time.group(2)) {
            case "ms" -> Duration.ofMillis(1);
            case "m", "min" -> Duration.ofMinutes(1);
            case "h" -> Duration.ofHours(1);
            default -> Duration.ofSeconds(1);
        };
        return unit.multipliedBy(new BigDecimal(time.group(1)).movePointRight(3).longValueExact())
                .dividedBy(1000);
    }
}
