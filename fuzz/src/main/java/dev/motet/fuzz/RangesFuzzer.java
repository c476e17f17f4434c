package dev.motet.fuzz;

import static dev.motet.fuzz.Checks.require;
import static dev.motet.fuzz.Checks.same;

import dev.motet.http.syntax.ByteRange;
import java.math.BigInteger;
import java.util.BitSet;
import java.util.List;
import java.util.stream.Stream;

/**
 * A fuzz target for the {@code Range} header. Ranges lie inside the file, in order and apart, and cover exactly the
 * bytes that were asked for.
 */
public final class RangesFuzzer {
    private static final int SMALL = 200;

    private RangesFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        String header = Inputs.sent(input);
        for (long size : new long[] {0, 1, SMALL, Long.MAX_VALUE}) {
            ByteRange.parse(header, size).ifPresent(ranges -> check(header, size, ranges));
        }
        same(isSound(header), ByteRange.parse(header, SMALL).isPresent(), "only an unsound header is ignored");
    }

    /** Numbers beyond a long count as the largest one. */
    private static boolean isSound(String header) {
        if (!header.matches("(?is)bytes=.*")) {
            return false;
        }
        List<String> specs = Stream.of(header.substring("bytes=".length()).split(",", -1))
                .map(String::strip)
                .filter(spec -> !spec.isEmpty())
                .toList();
        return !specs.isEmpty()
                && specs.size() <= ByteRange.MAX_RANGES
                && specs.stream().allMatch(spec -> spec.matches("[0-9]+-|-[0-9]+") || isAscending(spec));
    }

    private static boolean isAscending(String spec) {
        String[] ends = spec.split("-", -1);
        return spec.matches("[0-9]+-[0-9]+")
                && new BigInteger(ends[0])
                                .min(BigInteger.valueOf(Long.MAX_VALUE))
                                .compareTo(new BigInteger(ends[1]))
                        <= 0;
    }

    private static void check(String header, long size, List<ByteRange> ranges) {
        require(ranges.size() <= ByteRange.MAX_RANGES, "the count is bounded", ranges);
        long before = -2;
        for (ByteRange range : ranges) {
            require(before + 1 < range.first(), "ranges are in order and apart", ranges);
            require(range.first() <= range.last() && range.last() < size, "ranges are inside the file", ranges);
            before = range.last();
        }
        if (size == SMALL) {
            BitSet covered = new BitSet();
            ranges.forEach(range -> covered.set((int) range.first(), (int) range.last() + 1));
            same(asked(header), covered, "ranges cover what was asked for");
        }
    }

    private static BitSet asked(String header) {
        BitSet asked = new BitSet();
        for (String spec : header.substring("bytes=".length()).split(",", -1)) {
            String[] ends = spec.strip().split("-", -1);
            if (ends.length == 2 && ends[0].isEmpty()) {
                asked.set(SMALL - capped(ends[1]), SMALL);
            } else if (ends.length == 2) {
                asked.set(capped(ends[0]), ends[1].isEmpty() ? SMALL : Math.min(SMALL, capped(ends[1]) + 1));
            }
        }
        return asked;
    }

    private static int capped(String digits) {
        return new BigInteger(digits).min(BigInteger.valueOf(SMALL)).intValue();
    }
}
