package dev.motet.http;

import java.util.Random;

/** Seeded text for property tests. */
public final class Texts {
    private Texts() {}

    /** Short text, rich in the characters that HTTP's grammars give a meaning. */
    public static String any(Random random) {
        return of(
                random, 8, "a", "Z", "0", "é", "报", "😀", " ", "\r", "\n", "\0", "%", "%41", "+", "&", "=", ";", ",",
                "\"", "\\", "/", "?", "#", ".");
    }

    /** Up to {@code most} of {@code pieces}, in any order. */
    public static String of(Random random, int most, String... pieces) {
        StringBuilder text = new StringBuilder();
        for (int left = random.nextInt(most + 1); left > 0; left--) {
            text.append(pieces[random.nextInt(pieces.length)]);
        }
        return text.toString();
    }
}
