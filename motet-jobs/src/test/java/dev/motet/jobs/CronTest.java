package dev.motet.jobs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class CronTest {
    private static final ZoneId BERLIN = ZoneId.of("Europe/Berlin");

    private static List<Instant> times(String pattern, ZoneId zone, String day) {
        Cron cron = new Cron(pattern, zone);
        LocalDate date = LocalDate.parse(day);
        Instant end = date.plusDays(1).atStartOfDay(zone).toInstant();
        return Stream.iterate(cron.after(date.atStartOfDay(zone).toInstant().minusMillis(1)), end::isAfter, cron::after)
                .toList();
    }

    @Test
    void everyMinuteFollowsTheClockThroughBothChanges() {
        assertThat(times("* * * * *", BERLIN, "2030-10-27")).hasSize(1_500);
        assertThat(times("* * * * *", BERLIN, "2030-03-31")).hasSize(1_380);
        assertThat(times("@hourly", BERLIN, "2030-10-27")).hasSize(25);
        assertThat(times("0 */30 * * * *", ZoneId.of("Australia/Lord_Howe"), "2030-04-07"))
                .hasSize(49);
    }

    @Test
    void aDailyJobRunsOnceOnBothChangeDays() {
        assertThat(times("30 2 * * *", BERLIN, "2030-10-27")).containsExactly(Instant.parse("2030-10-27T00:30:00Z"));
        assertThat(times("30 2 * * *", BERLIN, "2030-03-31")).containsExactly(Instant.parse("2030-03-31T01:00:00Z"));
        assertThat(times("@daily", ZoneId.of("America/Santiago"), "2030-09-08")).hasSize(1);
        assertThat(times(" 30  8 * * MON-FRI ", BERLIN, "2030-01-04"))
                .containsExactly(Instant.parse("2030-01-04T07:30:00Z"));
    }

    @Test
    void aDailyJobRunsOnceEachDayOfAYearInAnyZone() {
        Random random = new Random(1);
        List<String> zones = ZoneId.getAvailableZoneIds().stream().sorted().toList();
        for (int i = 0; i < 40; i++) {
            Cron cron = new Cron(
                    random.nextInt(60) + " " + random.nextInt(4) + " * * *",
                    ZoneId.of(zones.get(random.nextInt(zones.size()))));
            Instant start =
                    LocalDate.of(2030, 1, 1).atStartOfDay(cron.zone).toInstant().minusSeconds(1);
            assertThat(Stream.iterate(cron.after(start), cron::after)
                            .limit(365)
                            .map(time -> LocalDate.ofInstant(time, cron.zone)))
                    .as("%s in %s", cron.pattern, cron.zone)
                    .containsExactlyElementsOf(LocalDate.of(2030, 1, 1)
                            .datesUntil(LocalDate.of(2031, 1, 1))
                            .toList());
        }
    }

    @Test
    void aPatternThatIsWrongOrNeverFitsIsRefused() {
        for (String pattern :
                List.of("", "-", "daily", "* * *", "61 * * * *", "0 0 30 2 *", "@reboot", "*/0 * * * *")) {
            assertThatThrownBy(() -> new Cron(pattern, BERLIN))
                    .as(pattern)
                    .isInstanceOf(IllegalArgumentException.class)
                    .hasMessageContaining("30 8 * * MON-FRI");
        }
    }
}
