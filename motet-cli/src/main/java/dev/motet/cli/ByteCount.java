package dev.motet.cli;

import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/**
 * A converter for sizes as {@code -Xmx} takes them: {@code 65536}, {@code 64k}, {@code 64m} or {@code 1g}, and also {@code 64MB}
 * or {@code 64MiB}.
 */
final class ByteCount implements ITypeConverter<Long> {
    private static final Pattern FORM = Pattern.compile("(\\d{1,18}) ?(?:([kmgt])i?)?b?");

    @Override
    public Long convert(String text) {
        Matcher size = FORM.matcher(text.strip().toLowerCase(Locale.ROOT));
        if (!size.matches()) {
            throw new TypeConversionException(
                    "'" + text + "' is no size. Give a whole number of bytes, or one such as 64k, 16m or 1g.");
        }
        int shift = size.group(2) == null ? 0 : 10 * (1 + "kmgt".indexOf(size.group(2)));
        long count = Long.parseLong(size.group(1));
        if (count > Long.MAX_VALUE >> shift) {
            throw new TypeConversionException("'" + text + "' is too large. Give a smaller size.");
        }
        return count << shift;
    }
}
