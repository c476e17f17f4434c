package dev.motet.http.syntax;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The bytes from {@code first} to {@code last}, both included (RFC 9110, section 14.1.2). */
public record ByteRange(long first, long last) {
    /** More ranges than this are no ordinary request, and are answered with the whole. */
    public static final int MAX_RANGES = 64;

    private static final Pattern SPEC = Pattern.compile("([0-9]*+)-([0-9]*+)");

    public long length() {
        return last - first + 1;
    }

    /** The value of {@code Content-Range}. */
    public String within(long size) {
        return "bytes " + first + "-" + last + "/" + size;
    }

    /**
     * The parts of {@code size} bytes that a {@code Range} header asks for: in order, with those that touch joined, so
     * that no byte is sent twice. The list is empty if none exists, and absent if the header is to be ignored.
     */
    public static Optional<List<ByteRange>> parse(String header, long size) {
        if (size == 0 || !header.regionMatches(true, 0, "bytes=", 0, 6)) {
            return Optional.empty();
        }
        List<String> specs = HeaderValue.items(List.of(header.substring(6)));
        if (specs.isEmpty() || specs.size() > MAX_RANGES) {
            return Optional.empty();
        }
        List<ByteRange> ranges = new ArrayList<>();
        for (String spec : specs) {
            Matcher ends = SPEC.matcher(spec);
            if (!ends.matches() || spec.equals("-")) {
                return Optional.empty();
            }
            boolean suffix = ends.group(1).isEmpty();
            long first = suffix ? Math.max(0, size - number(ends.group(2))) : number(ends.group(1));
            long last = suffix || ends.group(2).isEmpty() ? Long.MAX_VALUE : number(ends.group(2));
            if (last < first) {
                return Optional.empty();
            }
            if (first < size) {
                ranges.add(new ByteRange(first, Math.min(last, size - 1)));
            }
        }
        return Optional.of(join(ranges));
    }

    private static long number(String digits) {
        try {
            return Long.parseLong(digits);
        } catch (NumberFormatException tooLarge) {
            return Long.MAX_VALUE;
        }
    }

    private static List<ByteRange> join(List<ByteRange> ranges) {
        ranges.sort(Comparator.comparingLong(ByteRange::first));
        List<ByteRange> joined = new ArrayList<>();
        for (ByteRange range : ranges) {
            if (!joined.isEmpty() && range.first <= joined.getLast().last + 1) {
                ByteRange before = joined.removeLast();
                joined.add(new ByteRange(before.first, Math.max(before.last, range.last)));
            } else {
                joined.add(range);
            }
        }
        return joined;
    }
}
