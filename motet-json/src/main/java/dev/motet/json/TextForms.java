package dev.motet.json;

import java.net.URI;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.MonthDay;
import java.time.OffsetDateTime;
import java.time.OffsetTime;
import java.time.Period;
import java.time.YearMonth;
import java.time.ZonedDateTime;
import java.util.Map;
import java.util.UUID;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The JDK's types that JSON carries as a text of one form. */
final class TextForms {
    /** The parser of one type, and a {@code description} that follows "must be" in an error message. */
    record Form(Function<String, Object> parser, String description) {}

    private static final String WITH_OFFSET = "a date and time with an offset, such as \"2030-01-31T12:00:00Z\"";

    private static final Map<Class<?>, Form> FORMS = Map.ofEntries(
            form(Instant.class, text -> OffsetDateTime.parse(text).toInstant(), WITH_OFFSET),
            form(OffsetDateTime.class, OffsetDateTime::parse, WITH_OFFSET),
            form(ZonedDateTime.class, ZonedDateTime::parse, WITH_OFFSET),
            form(
                    LocalDateTime.class,
                    LocalDateTime::parse,
                    "a date and time with no offset, such as \"2030-01-31T12:00:00\""),
            form(LocalDate.class, LocalDate::parse, "a date of the calendar, such as \"2030-01-31\""),
            form(LocalTime.class, LocalTime::parse, "a time of day, such as \"12:00:00\""),
            form(OffsetTime.class, OffsetTime::parse, "a time of day with an offset, such as \"12:00:00Z\""),
            form(YearMonth.class, YearMonth::parse, "a month, such as \"2030-01\""),
            form(MonthDay.class, MonthDay::parse, "a day of the year, such as \"--01-31\""),
            form(Duration.class, Duration::parse, "a duration, such as \"PT1H30M\""),
            form(Period.class, Period::parse, "a period, such as \"P1M15D\""),
            form(URI.class, URI::create, "a URI"),
            form(UUID.class, TextForms::parseUuid, "a UUID of 36 characters"));

    private TextForms() {}

    private static Map.Entry<Class<?>, Form> form(Class<?> type, Function<String, Object> parser, String description) {
        return Map.entry(type, new Form(parser, description));
    }

    static @Nullable Form of(Class<?> type) {
        return FORMS.get(type);
    }

    /** The JDK also takes groups of other lengths, and cuts them to fit. */
    private static UUID parseUuid(String text) {
        UUID id = UUID.fromString(text);
        if (!id.toString().equalsIgnoreCase(text)) {
            throw new IllegalArgumentException("Not in the standard form");
        }
        return id;
    }
}
