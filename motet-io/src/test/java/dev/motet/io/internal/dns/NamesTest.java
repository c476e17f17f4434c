package dev.motet.io.internal.dns;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.net.IDN;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class NamesTest {
    /** The right column is what Python's idna package gives. */
    @ParameterizedTest
    @CsvSource({
        "straße.test, xn--strae-oqa.test",
        "STRAẞE.test., xn--strae-oqa.test",
        "faß-größe.test, xn--fa-gre-ctad0s.test",
        "faß-gro\u0308ße.test, xn--fa-gre-ctad0s.test",
        "ΟΔΟΣ.test, xn--pxavbq.test",
        "οδος.test, xn--pxavbm.test",
        "Bücher.test, xn--bcher-kva.test",
        "ශ්\u200Dරී.test, xn--10cl1a0b660p.test",
        "\u0646\u0627\u0645\u0647\u200C\u0627\u06CC.test, xn--mgba3gch31f060k.test",
        "ⴰⵣⵓⵍ.test, xn--4lj0cra7d.test",
        "例え。テスト, xn--r8jz45g.xn--zckzah",
        "\u05D0\u05D11.test, xn--1-zhcd.test"
    })
    void anInternationalNameIsConvertedAsBrowsersDo(String name, String ascii) {
        assertThat(Names.canonical(name)).isEqualTo(ascii);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"a\u200Db.test", "a\u200Cb.test", "ß\u05D0.test", "\u0301ß.test", "ß/a.test", "ß\uFFFD.test"})
    void aNameThatCouldPassForAnotherIsRefused(String name) {
        assertThatIllegalArgumentException().isThrownBy(() -> Names.canonical(name));
    }

    /** The first letter is newer than IDNA 2003, so that Motet encodes the label itself. */
    @Test
    void punycodeAgreesWithTheJdkWhereTheJdkCanBeAsked() {
        Random random = new Random(1);
        int[] letters = "abc-09éøжω日本ⴰ".codePoints().toArray();
        for (int i = 0; i < 2000; i++) {
            StringBuilder label = new StringBuilder("ⴰ");
            random.ints(random.nextInt(12), 0, letters.length).forEach(at -> label.appendCodePoint(letters[at]));
            assertThat(Names.canonical(label.toString()))
                    .isEqualTo(IDN.toASCII(label.toString(), IDN.ALLOW_UNASSIGNED));
        }
    }
}
