package dev.motet.test.engine;

import java.util.Collection;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The input that decides a run: a seed, less what shrinking has taken out. Its text is what {@code -Dmotet.seed} takes, such as
 * {@code 57} or {@code 57/v2/f3,9/s1.4,2.1}.
 *
 * @param variant 0 for the seed's own schedule and data; any other keeps only the seed's faults
 * @param faults the numbers of the planned faults that happen, or null for all
 * @param switches the delays of turns, and the cuts that end them early, which the seed may make; or null for all
 */
public record Recipe(
        long seed,
        int variant,
        @Nullable Set<Integer> faults,
        @Nullable Set<Long> switches) {
    private static final Pattern TEXT = Pattern.compile("([+-]?\\d+)(?:/v(\\d+))?(?:/f([\\d,]*))?(?:/s([\\d,.]*))?");

    public static Recipe of(long seed) {
        return new Recipe(seed, 0, null, null);
    }

    /** Throws {@link IllegalArgumentException} if {@code text} is no recipe. */
    public static Recipe parse(String text) {
        Matcher parts = TEXT.matcher(text);
        if (!parts.matches()) {
            throw new IllegalArgumentException(text);
        }
        return new Recipe(
                Long.parseLong(parts.group(1)),
                parts.group(2) == null ? 0 : Integer.parseInt(parts.group(2)),
                setOf(parts.group(3), Integer::valueOf),
                setOf(parts.group(4), Recipe::parseTurn));
    }

    private static <T> @Nullable Set<T> setOf(@Nullable String list, Function<String, T> parser) {
        return list == null
                ? null
                : Stream.of(list.split(",", -1))
                        .filter(item -> !list.isEmpty())
                        .map(parser)
                        .collect(Collectors.toSet());
    }

    private static long parseTurn(String text) {
        int dot = text.indexOf('.');
        return turn(Integer.parseInt(text.substring(0, Math.max(0, dot))), Integer.parseInt(text.substring(dot + 1)));
    }

    /** Names a switch by its strand and by its place among that strand's, so that no other strand's fate renames it. */
    static long turn(int strand, int count) {
        return (long) strand << 32 | count;
    }

    public Recipe withVariant(int other) {
        return new Recipe(seed, other, faults, switches);
    }

    public Recipe withFaults(Collection<Integer> kept) {
        return new Recipe(seed, variant, Set.copyOf(kept), switches);
    }

    public Recipe withSwitches(Collection<Long> kept) {
        return new Recipe(seed, variant, faults, Set.copyOf(kept));
    }

    @Override
    public String toString() {
        return seed
                + (variant == 0 ? "" : "/v" + variant)
                + list("/f", faults, String::valueOf)
                + list("/s", switches, turn -> (turn >>> 32) + "." + turn.intValue());
    }

    private static <T extends Comparable<T>> String list(
            String mark, @Nullable Set<T> items, Function<T, String> text) {
        return items == null ? "" : items.stream().sorted().map(text).collect(Collectors.joining(",", mark, ""));
    }
}
