package dev.motet.http.syntax;

import java.util.List;
import java.util.Optional;
import java.util.function.ToIntBiFunction;
import java.util.regex.Pattern;

/**
 * The rules of content negotiation, which choose among what a server offers by the weights in {@code Accept} and
 * {@code Accept-Encoding} (RFC 9110, section 12).
 */
public final class Preferences {
    private static final Pattern WEIGHT = Pattern.compile("0?\\.[0-9]{1,8}|0\\.?|1(\\.0{0,8})?");
    private static final int NO_MATCH = -1;

    private Preferences() {}

    /** The best media type. With no {@code Accept} header, that is the first. */
    public static Optional<String> type(List<String> accept, List<String> offers) {
        List<HeaderValue> ranges = parse(accept);
        return ranges.isEmpty() ? offers.stream().findFirst() : best(ranges, offers, Preferences::typeFit);
    }

    /** The best content coding; empty if the client takes none, or says that it would rather have none. */
    public static Optional<String> encoding(List<String> acceptEncoding, List<String> offers) {
        List<HeaderValue> ranges = parse(acceptEncoding);
        double identity = ranges.stream()
                .filter(range -> range.name().equals("identity"))
                .mapToDouble(Preferences::weight)
                .findFirst()
                .orElse(0);
        return best(ranges, offers, Preferences::codingFit).filter(offer -> codingWeight(ranges, offer) >= identity);
    }

    /** Like {@link #encoding}, but a tie goes to the earlier offer: browsers list gzip first, and it is the largest. */
    public static Optional<String> smallest(List<String> acceptEncoding, List<String> smallestFirst) {
        List<HeaderValue> ranges = parse(acceptEncoding);
        return encoding(acceptEncoding, smallestFirst)
                .flatMap(best -> smallestFirst.stream()
                        .filter(offer -> codingWeight(ranges, offer) >= codingWeight(ranges, best))
                        .findFirst());
    }

    private static double codingWeight(List<HeaderValue> ranges, String coding) {
        int at = closest(ranges, coding, Preferences::codingFit);
        return at == NO_MATCH ? 0 : weight(ranges.get(at));
    }

    private static List<HeaderValue> parse(List<String> lines) {
        return HeaderValue.items(lines).stream().map(HeaderValue::parse).toList();
    }

    /** The heaviest offer; of equals, the one that the client lists first, and then the one offered first. */
    private static Optional<String> best(
            List<HeaderValue> ranges, List<String> offers, ToIntBiFunction<String, String> fit) {
        String best = null;
        double bestWeight = 0;
        int bestAt = NO_MATCH;
        for (String offer : offers) {
            int at = closest(ranges, offer, fit);
            double weight = at == NO_MATCH ? 0 : weight(ranges.get(at));
            if (weight > bestWeight || (weight > 0 && weight == bestWeight && at < bestAt)) {
                best = offer;
                bestWeight = weight;
                bestAt = at;
            }
        }
        return Optional.ofNullable(best);
    }

    /** The index of the most specific range that covers {@code offer}. */
    private static int closest(List<HeaderValue> ranges, String offer, ToIntBiFunction<String, String> fit) {
        String name = HeaderValue.parse(offer).name();
        int closest = NO_MATCH;
        int closestFit = NO_MATCH;
        for (int i = 0; i < ranges.size(); i++) {
            int thisFit = fit.applyAsInt(ranges.get(i).name(), name);
            if (thisFit > closestFit) {
                closest = i;
                closestFit = thisFit;
            }
        }
        return closest;
    }

    private static int typeFit(String range, String type) {
        if (range.equals(type)) {
            return 2;
        }
        if (range.endsWith("/*") && type.startsWith(range.substring(0, range.length() - 1))) {
            return 1;
        }
        return range.equals("*/*") || range.equals("*") ? 0 : NO_MATCH;
    }

    private static int codingFit(String range, String coding) {
        if (range.equals(coding) || (range.equals("x-gzip") && coding.equals("gzip"))) {
            return 1;
        }
        return range.equals("*") ? 0 : NO_MATCH;
    }

    /** A weight that cannot be read counts as a refusal, which is the safe mistake. */
    private static double weight(HeaderValue range) {
        String weight = range.parameters().get("q");
        return weight == null ? 1 : WEIGHT.matcher(weight).matches() ? Double.parseDouble(weight) : 0;
    }
}
