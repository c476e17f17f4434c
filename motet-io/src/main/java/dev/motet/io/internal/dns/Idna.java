package dev.motet.io.internal.dns;

import java.net.IDN;
import java.text.Normalizer;
import java.util.Arrays;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A converter of international names into ASCII by IDNA 2008, after the mapping that browsers apply (UTS 46,
 * nontransitional).
 *
 * <p>The JDK has IDNA 2003, and converts each label on which the two agree. The others are converted here: those with ß,
 * ς or a joiner, which 2003 replaces or drops and so leads to another owner's host, and those that 2003 refuses, as it
 * does every letter that came after Unicode 3.2. They are checked by Unicode's categories, and not by its IDNA tables.
 */
final class Idna {
    private static final Pattern DOT = Pattern.compile("[.\\u3002\\uFF0E\\uFF61]");
    private static final Pattern DEVIATION = Pattern.compile("[\\u00DF\\u1E9E\\u03C2\\u200C\\u200D]");
    private static final Pattern IGNORED = Pattern.compile("[\\u00AD\\u034F\\u200B\\u2060\\uFE00-\\uFE0F\\uFEFF]");

    /** A joiner may follow a mark such as a virama, and a non-joiner may also part two Arabic letters (RFC 5892, A). */
    private static final Pattern VALID = Pattern.compile(
            "(?!\\p{M})(?:[\\p{L}\\p{M}\\p{Nd}\\p{So}_\\-&&[^\\uFFFC\\uFFFD]]"
                    + "|(?<=[\\p{Mn}&&\\P{IsInherited}])[\\u200C\\u200D]|(?<=\\p{IsArabic})\\u200C(?=\\p{IsArabic}))++");

    // Punycode's parameters (RFC 3492, 5).
    private static final int BASE = 36;
    private static final int LEAST_THRESHOLD = 1;
    private static final int GREATEST_THRESHOLD = 26;
    private static final int SKEW = 38;
    private static final int FIRST_DAMPING = 700;
    private static final int FIRST_BIAS = 72;

    private Idna() {}

    /** In lower case. Throws IllegalArgumentException for a label that cannot be converted. */
    static String toAscii(String name) {

        return Stream.of(DOT.split(name, -1)).map(Idna::label).collect(Collectors.joining("."));
    }

    private static String label(String written) {
        String label = Normalizer.normalize(written, Normalizer.Form.NFKC);
        if (!DEVIATION.matcher(label).find()) {
            try {
                return IDN.toASCII(written).toLowerCase(Locale.ROOT);
            } catch (IllegalArgumentException refusedIn2003) {
                // It may be valid today.
            }
        }
        // Letter by letter, since a whole word's last Σ would become ς.
        String lower = IGNORED.matcher(label)
                .replaceAll("")
                .codePoints()
                .mapToObj(letter -> Character.toString(letter).toLowerCase(Locale.ROOT))
                .collect(Collectors.joining());
        String mapped = Normalizer.normalize(lower, Normalizer.Form.NFC);
        if (!VALID.matcher(mapped).matches() || mixesDirections(mapped)) {
            throw new IllegalArgumentException("A label holds a character that a domain name may not.");
        }
        return Names.isAscii(mapped)
                ? mapped
                : "xn--" + punycode(mapped.codePoints().toArray());
    }

    /** RFC 5893, 2. */
    private static boolean mixesDirections(String label) {
        return label.codePoints().anyMatch(Idna::isRightToLeft)
                && (!isRightToLeft(label.codePointAt(0))
                        || label.codePoints()
                                .anyMatch(letter ->
                                        Character.getDirectionality(letter) == Character.DIRECTIONALITY_LEFT_TO_RIGHT));
    }

    private static boolean isRightToLeft(int letter) {
        byte direction = Character.getDirectionality(letter);
        return direction == Character.DIRECTIONALITY_RIGHT_TO_LEFT
                || direction == Character.DIRECTIONALITY_RIGHT_TO_LEFT_ARABIC;
    }

    /** RFC 3492, 6.3. The JDK's encoder is not public. */
    private static String punycode(int[] letters) {
        StringBuilder out = new StringBuilder();
        Arrays.stream(letters).filter(letter -> letter < 0x80).forEach(out::appendCodePoint);
        int basic = out.length();
        out.append(basic > 0 ? "-" : "");
        int done = basic;
        int bias = FIRST_BIAS;
        long delta = 0;
        int floor = 0x80;
        for (int next : Arrays.stream(letters)
                .filter(letter -> letter >= 0x80)
                .distinct()
                .sorted()
                .toArray()) {
            delta += (long) (next - floor) * (done + 1);
            for (int letter : letters) {
                if (letter < next) {
                    delta++;
                } else if (letter == next) {
                    appendNumber(out, delta, bias);
                    bias = adapt(delta / (done == basic ? FIRST_DAMPING : 2), done + 1);
                    delta = 0;
                    done++;
                }
            }
            delta++;
            floor = next + 1;
        }
        return out.toString();
    }

    private static void appendNumber(StringBuilder out, long number, int bias) {
        long left = number;
        for (int weight = BASE; ; weight += BASE) {
            int threshold = Math.clamp(weight - (long) bias, LEAST_THRESHOLD, GREATEST_THRESHOLD);
            long digit = left < threshold ? left : threshold + (left - threshold) % (BASE - threshold);
            out.append((char) (digit < 26 ? 'a' + digit : '0' + digit - 26));
            if (left < threshold) {
                return;
            }
            left = (left - threshold) / (BASE - threshold);
        }
    }

    private static int adapt(long damped, int count) {
        long delta = damped + damped / count;
        int weight = 0;
        for (; delta > (BASE - LEAST_THRESHOLD) * GREATEST_THRESHOLD / 2; weight += BASE) {
            delta /= BASE - LEAST_THRESHOLD;
        }
        return (int) (weight + (BASE - LEAST_THRESHOLD + 1) * delta / (delta + SKEW));
    }
}
