package dev.motet.json;

import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JacksonException;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;
import tools.jackson.databind.DeserializationFeature;
import tools.jackson.databind.ObjectReader;
import tools.jackson.databind.json.JsonMapper;

/** A reader that takes the elements of a JSON list from a stream, one by one. For one fiber. */
final class ElementReader<T> implements AutoCloseable {
    private final InputStream source;
    private final ObjectReader reader;
    private final int maxBytes;
    private final int maxDepth;
    private @Nullable JsonParser parser;
    private int index;

    /** How much has been taken from the source since the present element was asked for. */
    private long taken;

    /** What the source threw. Jackson wraps that as it does its own trouble with an encoding. */
    private @Nullable IOException ofSource;

    ElementReader(JsonMapper mapper, InputStream source, Class<T> type, int maxBytes, int maxDepth) {
        this.source = source;
        this.reader = mapper.readerFor(type).without(DeserializationFeature.FAIL_ON_TRAILING_TOKENS);
        this.maxBytes = maxBytes;
        this.maxDepth = maxDepth;
    }

    /** The next element, or null at the end of the list. */
    @Nullable
    T next() throws IOException {
        taken = 0;
        try {
            if (parser == null) {
                parser = reader.createParser(new Counted());
                if (parser.nextToken() != JsonToken.START_ARRAY) {
                    throw new InvalidJsonException(400, "The body must be a list.", "", null);
                }
            }
            if (parser.nextToken() != JsonToken.END_ARRAY) {
                return JsonErrors.<T>requirePresent(reader.readValue(parser), "/" + index++);
            }
            if (parser.nextToken() != null) {
                throw new InvalidJsonException(400, "The body goes on after its value.", "", null);
            }
            return null;
        } catch (JacksonException e) {
            throw ofSource != null ? ofSource : JsonErrors.explain(e, reader.getValueType(), List.of(index), maxDepth);
        }
    }

    /** The parser reads up to 8 KiB ahead, so an element may be that much larger than the limit. */
    private final class Counted extends InputStream {
        @Override
        public int read() throws IOException {
            byte[] one = new byte[1];
            return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
        }

        @Override
        public int read(byte[] buffer, int offset, int length) throws IOException {
            try {
                if (taken > maxBytes) {
                    throw new InvalidJsonException(
                            413,
                            "The element at /" + index + " is larger than " + maxBytes + " bytes.",
                            "/" + index,
                            null);
                }
                int count = source.read(buffer, offset, length);
                taken += Math.max(0, count);
                return count;
            } catch (IOException e) {
                ofSource = e;
                throw e;
            }
        }
    }

    @Override
    public void close() {
        if (parser != null) {
            parser.close();
        }
    }
}
