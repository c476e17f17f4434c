package dev.motet.jobs;

import java.util.LinkedHashSet;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JacksonException;
import tools.jackson.databind.DeserializationFeature;
import tools.jackson.databind.MapperFeature;
import tools.jackson.databind.SerializationFeature;
import tools.jackson.databind.cfg.DateTimeFeature;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.module.SimpleModule;

/**
 * The conversion of arguments, results and signals to and from JSON. The class to read always comes from the code, and
 * never from the store.
 */
final class Values {
    static final int MAX_BYTES = 1 << 20;

    /** A field that the code no longer has is an error, since to skip it would lose what it held. */
    private static final JsonMapper MAPPER = JsonMapper.builder()
            .enable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES)
            .disable(DeserializationFeature.ACCEPT_FLOAT_AS_INT)
            .enable(SerializationFeature.FAIL_ON_EMPTY_BEANS)
            // So that a loop over a set takes its steps in the same order in every run.
            .addModule(new SimpleModule("motet-ordered-sets").addAbstractTypeMapping(Set.class, LinkedHashSet.class))
            .disable(DateTimeFeature.ADJUST_DATES_TO_CONTEXT_TIME_ZONE)
            .enable(DateTimeFeature.WRITE_DATES_WITH_ZONE_ID)
            // An app may bring Jackson 3.0, which lacks this feature.
            .enable(Stream.of(MapperFeature.values())
                    .filter(feature -> feature.name().equals("INFER_RECORD_GETTERS_FROM_COMPONENTS_ONLY"))
                    .toArray(MapperFeature[]::new))
            .build();

    private Values() {}

    /** Throws an {@code IllegalArgumentException} that begins with {@code what}. */
    static byte[] write(@Nullable Object value, String what) {
        byte[] json;
        try {
            json = MAPPER.writeValueAsBytes(value);
        } catch (JacksonException e) {
            throw new IllegalArgumentException(
                    what + " cannot be written as JSON: " + e.getOriginalMessage()
                            + ". Use records, collections, text, numbers and java.time.",
                    e);
        }
        if (json.length > MAX_BYTES) {
            throw new IllegalArgumentException(what + " would take " + json.length + " bytes as JSON, and the limit is "
                    + MAX_BYTES + ". Store the data elsewhere, and pass its key.");
        }
        return json;
    }

    /** Throws an {@code IllegalArgumentException} that begins with {@code what}. */
    static <T> T read(byte[] json, Class<T> type, String what) {
        try {
            return MAPPER.readValue(json, type);
        } catch (JacksonException e) {
            throw new IllegalArgumentException(
                    what + " cannot be read as " + type.getSimpleName() + ": " + e.getOriginalMessage() + "."
                            + (e instanceof tools.jackson.databind.exc.InvalidDefinitionException
                                    ? " Use records, and give an interface Jackson's @JsonTypeInfo."
                                    : ""),
                    e);
        }
    }
}
