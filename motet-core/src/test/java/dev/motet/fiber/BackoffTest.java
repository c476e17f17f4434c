package dev.motet.fiber;

import static java.time.Duration.ZERO;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class BackoffTest {
    @Test
    void aFixedDelayNeverChanges() {
        for (int attempt : new int[] {1, 2, 64, 65, Integer.MAX_VALUE}) {
            assertThat(Backoff.fixed(ofSeconds(2)).delay(attempt)).isEqualTo(ofSeconds(2));
            assertThat(Backoff.fixed(ZERO).delay(attempt)).isZero();
        }
    }

    @Test
    void anExponentialDelayDoublesToItsCapAndNeverOverflows() {
        Backoff backoff = Backoff.exponential(ofMillis(100), ofMillis(500));
        assertThat(IntStream.rangeClosed(1, 4).mapToObj(backoff::delay))
                .containsExactly(ofMillis(100), ofMillis(200), ofMillis(400), ofMillis(500));
        assertThat(IntStream.range(4, 200).mapToObj(backoff::delay)).containsOnly(ofMillis(500));
    }

    @Test
    void jitterOnlyShortensAndVaries() {
        Backoff backoff = Backoff.fixed(ofSeconds(1)).jitter(0.25);
        assertThat(Stream.generate(() -> backoff.delay(1)).limit(200).distinct())
                .hasSizeGreaterThan(100)
                .allSatisfy(delay -> assertThat(delay).isBetween(ofMillis(750), ofSeconds(1)));
    }

    @Test
    void equalSettingsMakeEqualValues() {
        assertThat(Backoff.fixed(ofSeconds(1)))
                .isEqualTo(Backoff.fixed(ofSeconds(1)))
                .hasSameHashCodeAs(Backoff.fixed(ofSeconds(1)))
                .isNotEqualTo(Backoff.fixed(ofSeconds(1)).jitter(1));
    }

    @Test
    void nonsenseIsRefusedWithTheRemedy() {
        assertThatThrownBy(() -> Backoff.fixed(ofMillis(-1))).hasMessageContaining("Pass zero or more");
        assertThatThrownBy(() -> Backoff.exponential(ZERO, ofDays(1))).hasMessageContaining("Backoff.fixed");
        assertThatThrownBy(() -> Backoff.exponential(ofDays(2), ofDays(1))).hasMessageContaining("at most the cap");
        assertThatThrownBy(() -> Backoff.fixed(ZERO).jitter(Double.NaN)).hasMessageContaining("Pass from 0");
        assertThatThrownBy(() -> Backoff.fixed(ZERO).delay(0)).hasMessageContaining("Count attempts from 1");
    }
}
