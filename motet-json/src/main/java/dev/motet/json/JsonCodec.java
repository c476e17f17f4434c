package dev.motet.json;

import static dev.motet.internal.Positive.positive;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.http.Request;
import dev.motet.http.bridge.Requests;
import dev.motet.http.client.ClientResponse;
import dev.motet.http.syntax.Charsets;
import dev.motet.http.syntax.HeaderValue;
import dev.motet.internal.Throwables;
import dev.motet.io.Receiver;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import tools.jackson.core.JacksonException;
import tools.jackson.core.exc.JacksonIOException;
import tools.jackson.core.type.TypeReference;
import tools.jackson.databind.JavaType;
import tools.jackson.databind.json.JsonMapper;

/**
 * A reader and writer of JSON bodies, like {@link Json} but with settings of your own. Make one and share it.
 * Immutable, and safe from any fiber or thread.
 *
 * <p>Reading is strict: a value of the wrong type is never converted, and a name may not come twice. Unknown names are ignored.
 * A record's component is required if it is a primitive, or if the record is {@link org.jspecify.annotations.NullMarked} and the
 * component is neither nullable nor an {@code Optional}. An {@code IllegalArgumentException} from a record's constructor refuses
 * the value, and its message goes to the sender.
 */
public final class JsonCodec {
    private static final JsonCodec DEFAULTS = new JsonCodec(1024 * 1024, 64, _ -> {});

    /** The deepest nesting that the stack of a fiber is sure to hold. */
    private static final int MAX_DEPTH = 500;

    private final int maxBytes;
    private final int maxDepth;
    private final Consumer<JsonMapper.Builder> settings;
    private final JsonMapper mapper;

    private JsonCodec(int maxBytes, int maxDepth, Consumer<JsonMapper.Builder> settings) {
        this.maxBytes = maxBytes;
        this.maxDepth = maxDepth;
        this.settings = settings;
        JsonMapper.Builder builder = StrictMapper.builder(maxDepth);
        settings.accept(builder);
        this.mapper = builder.build();
    }

    /** The default codec, which takes requests of up to 1 MiB, and values nested up to 64 deep. */
    public static JsonCodec defaults() {
        return DEFAULTS;
    }

    /** A copy with another limit on a request's body, or on each element of a list that is streamed. */
    public JsonCodec maxBytes(int bytes) {
        return new JsonCodec(positive(bytes, "maxBytes"), maxDepth, settings);
    }

    /**
     * A copy with another limit on how deep the lists and objects that it reads may nest.
     *
     * @throws IllegalArgumentException unless it is from 1 to 500
     */
    public JsonCodec maxDepth(int depth) {
        if (depth < 1 || depth > MAX_DEPTH) {
            throw new IllegalArgumentException("maxDepth is " + depth + ". It must be from 1 to " + MAX_DEPTH + ".");
        }
        return new JsonCodec(maxBytes, depth, settings);
    }

    /** A copy with further settings of Jackson's, such as modules or a naming strategy. */
    public JsonCodec configure(Consumer<JsonMapper.Builder> more) {
        return new JsonCodec(maxBytes, maxDepth, settings.andThen(more));
    }

    /**
     * Reads the request's body. For a list, ask for an array, such as {@code Order[].class}.
     *
     * @throws dev.motet.http.StatusException which is answered as problem details: 400 if the body does not fit the
     *     type, with an {@link InvalidJsonException} as its cause; 413 if it is too large; and 415 if its
     *     {@code Content-Type} is not JSON
     */
    public <T> T read(Request request, Class<T> type) throws IOException {
        return read(request, mapper.constructType(type));
    }

    /** Like {@link #read(Request, Class)}, for a generic type. */
    public <T> T read(Request request, TypeReference<T> type) throws IOException {
        return read(request, mapper.constructType(type));
    }

    @SuppressWarnings("TypeParameterUnusedInFormals") // each caller has made the JavaType from its T
    private <T> T read(Request request, JavaType type) throws IOException {
        requireJson(request);
        try {
            return decode(inUtf8(request.readBytes(maxBytes), request.header("content-type")), type);
        } catch (IOException e) {
            throw Problems.refusalFor(e);
        }
    }

    /**
     * JSON is UTF-8 (RFC 8259, section 8.1), whatever it is labelled. But older programs do send the charset that they
     * declare, so that is tried on what is not UTF-8. What fits neither is left for the parser to refuse.
     */
    private static byte[] inUtf8(byte[] json, Optional<String> type) {
        return type.map(Charsets::declaredOrUtf8)
                .filter(charset -> !charset.name().startsWith("UTF")
                        && Charsets.tryDecode(json, UTF_8).isEmpty())
                .flatMap(charset -> Charsets.tryDecode(json, charset))
                .map(text -> text.getBytes(UTF_8))
                .orElse(json);
    }

    private static void requireJson(Request request) {
        String type = request.header("content-type").orElse(Json.TYPE);
        String name = type.equals(Json.TYPE) ? type : HeaderValue.parse(type).name();
        if (!name.equals(Json.TYPE) && !name.endsWith("+json")) {
            throw Problems.refusal(415, "Send the body with 'Content-Type: application/json'.", null);
        }
        if (request.header("content-encoding")
                .filter(coding -> !coding.equalsIgnoreCase("identity"))
                .isPresent()) {
            throw Problems.refusal(415, "Send the body with no Content-Encoding.", null);
        }
    }

    /**
     * Reads the body of {@code response}, up to its client's {@code maxBufferedBytes}, and closes it.
     *
     * @throws InvalidJsonException if it does not fit the type
     * @throws IOException also if the status is not from 200 to 299; to read an error's body, {@link #parse} its text
     */
    public <T> T read(ClientResponse response, Class<T> type) throws IOException {
        return decode(
                inUtf8(successful(response).readBytes(), response.header("content-type")), mapper.constructType(type));
    }

    /** Like {@link #read(ClientResponse, Class)}, for a generic type. */
    public <T> T read(ClientResponse response, TypeReference<T> type) throws IOException {
        return decode(
                inUtf8(successful(response).readBytes(), response.header("content-type")), mapper.constructType(type));
    }

    /** Throws for an error status, since an error's body would often fit the type too, with every field absent. */
    private static ClientResponse successful(ClientResponse response) throws IOException {
        if (response.status() >= 300) {
            response.close();
            throw new IOException("The server answered " + response + ". Check status() before you read the body.");
        }
        return response;
    }

    /** The value in {@code text}, which may be of any size. */
    public <T> T parse(String text, Class<T> type) throws InvalidJsonException {
        return decode(text.getBytes(UTF_8), mapper.constructType(type));
    }

    @SuppressWarnings("TypeParameterUnusedInFormals") // each caller has made the JavaType from its T
    private <T> T decode(byte[] json, JavaType type) throws InvalidJsonException {
        try {
            return JsonErrors.requireWhole(mapper.readValue(json, type), type);
        } catch (JacksonException e) {
            throw JsonErrors.explain(e, type, List.of(), maxDepth);
        }
    }

    /**
     * Gives {@code receiver} each element of the list in the request's body, as it arrives. The list may be of any length. It
     * throws as {@link #read(Request, Class)} does, once the elements before the bad one have been received.
     */
    public <T, X extends Exception> void readEach(Request request, Class<T> type, Receiver<? super T, X> receiver)
            throws IOException, X {
        requireJson(request);
        try (ElementReader<T> elements = new ElementReader<>(mapper, request.body(), type, maxBytes, maxDepth)) {
            while (true) {
                T element;
                try {
                    element = elements.next();
                } catch (IOException e) {
                    throw Problems.refusalFor(e);
                }
                if (element == null) {
                    return;
                }
                receiver.accept(element);
            }
        }
    }

    /** Like {@link #readEach(Request, Class, Receiver)}, and throws and closes as {@link #read(ClientResponse, Class)} does. */
    public <T, X extends Exception> void readEach(
            ClientResponse response, Class<T> type, Receiver<? super T, X> receiver) throws IOException, X {
        try (response;
                ElementReader<T> elements =
                        new ElementReader<>(mapper, successful(response).body(), type, maxBytes, maxDepth)) {
            for (T element; (element = elements.next()) != null; ) {
                receiver.accept(element);
            }
        }
    }

    /**
     * Responds with {@code value}, as {@code application/json} unless a type was set. A {@code Stream}, an {@code Iterator} or an
     * {@code Iterable} is a list. Beyond 32 KiB the response is streamed while it is being made, so a list of any length takes
     * little memory, and a failure after that cuts it off.
     */
    public void respond(Request request, int status, Object value) throws IOException {
        ResponseBody body = new ResponseBody(Requests.response(request), status);
        try {
            mapper.writeValue(body, value);
        } catch (Throwable e) {
            Throwable failure =
                    e instanceof JacksonIOException wrapper ? Objects.requireNonNull(wrapper.getCause()) : e;
            throw Throwables.rethrow(Throwables.closeAfter(failure, body::cutOff));
        }
        body.end();
    }

    /** {@code value} as text. */
    public String write(Object value) {
        return mapper.writeValueAsString(value);
    }
}
