package dev.motet.io.internal.dns;

import static dev.motet.fuzz.Checks.require;
import static dev.motet.fuzz.Checks.same;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.IDN;
import java.util.Locale;
import org.jspecify.annotations.NullMarked;

/**
 * A fuzz target for domain names. A name is refused or becomes ASCII that fits a query, and the JDK's Punycode reads
 * back what Motet's writes.
 */
@NullMarked
public final class NamesFuzzer {
    private NamesFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        String name = new String(input, UTF_8);
        String ascii;
        try {
            ascii = Names.canonical(name);
        } catch (IllegalArgumentException refused) {
            return;
        }
        require(ascii.length() <= Names.LONGEST && ascii.matches("[ -~]+"), "a name fits in a query", ascii);
        same(ascii, Names.canonical(ascii), "a name is canonical");
        // With a letter that IDNA 2003 lacks, Motet encodes the label itself.
        String label = "\u2D30" + name.toLowerCase(Locale.ROOT).replaceAll("[^a-z0-9\u00E0-\u00F6\u4E00-\u9FA5]", "");
        if (label.length() <= 12) {
            same(label, IDN.toUnicode(Names.canonical(label), IDN.ALLOW_UNASSIGNED), "Punycode is read back");
        }
    }
}
