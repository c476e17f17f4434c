package dev.motet.json;

import dev.motet.http.Middleware;
import dev.motet.http.Request;
import dev.motet.http.client.ClientResponse;
import dev.motet.io.Receiver;
import java.io.IOException;

/**
 * The static methods that read and write JSON bodies, with the settings of {@link JsonCodec#defaults}. That class
 * documents each method, and is the way to other limits or to Jackson's own settings. Safe from any fiber or thread.
 *
 * {@snippet :
 * record Order(String item, int quantity) {}
 *
 * App app = request -> {
 *     Order order = Json.read(request, Order.class);
 *     Json.respond(request, 201, order);
 * };
 * }
 */
public final class Json {
    /** The media type, for the body of a client's request or of a mock one. */
    public static final String TYPE = "application/json";

    private Json() {}

    /** The request's body; see {@link JsonCodec#read(Request, Class)}. */
    public static <T> T read(Request request, Class<T> type) throws IOException {
        return JsonCodec.defaults().read(request, type);
    }

    /** The body of a response to a client; see {@link JsonCodec#read(ClientResponse, Class)}. */
    public static <T> T read(ClientResponse response, Class<T> type) throws IOException {
        return JsonCodec.defaults().read(response, type);
    }

    /** Each element of the list in the request's body, as it arrives; see {@link JsonCodec#readEach(Request, Class, Receiver)}. */
    public static <T, X extends Exception> void readEach(
            Request request, Class<T> type, Receiver<? super T, X> receiver) throws IOException, X {
        JsonCodec.defaults().readEach(request, type, receiver);
    }

    /** Likewise for a response to a client; see {@link JsonCodec#readEach(ClientResponse, Class, Receiver)}. */
    public static <T, X extends Exception> void readEach(
            ClientResponse response, Class<T> type, Receiver<? super T, X> receiver) throws IOException, X {
        JsonCodec.defaults().readEach(response, type, receiver);
    }

    /** Responds 200 with {@code value}; see {@link JsonCodec#respond}. */
    public static void respond(Request request, Object value) throws IOException {
        respond(request, 200, value);
    }

    /** Responds with {@code value}; see {@link JsonCodec#respond}. */
    public static void respond(Request request, int status, Object value) throws IOException {
        JsonCodec.defaults().respond(request, status, value);
    }

    /** {@code value} as text, as in {@code ClientRequest.post(uri).body(Json.TYPE, Json.write(order))}. */
    public static String write(Object value) {
        return JsonCodec.defaults().write(value);
    }

    /** The value in {@code text}, as in {@code Json.parse(mockResponse.text(), Order.class)}. */
    public static <T> T parse(String text, Class<T> type) throws InvalidJsonException {
        return JsonCodec.defaults().parse(text, type);
    }

    /**
     * Middleware that answers every error of the app inside as problem details (RFC 9457), as bad JSON is answered with or without
     * it. It is a {@link Middleware#onError}.
     */
    public static Middleware problems() {
        return Middleware.onError((request, error) -> request.setResponseHeader("content-type", Problems.TYPE)
                .respond(
                        error.status(),
                        Problems.document(error.status(), error.getMessage(), error.getCause())
                                .text()));
    }
}
