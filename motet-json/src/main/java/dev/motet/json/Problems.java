package dev.motet.json;

import dev.motet.http.StatusException;
import dev.motet.http.bridge.Requests;
import dev.motet.http.response.ErrorDocument;
import dev.motet.http.syntax.Percent;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The formatting of errors as problem details (RFC 9457). */
final class Problems {
    static final String TYPE = "application/problem+json";

    private Problems() {}

    static ErrorDocument document(int status, String detail, @Nullable Throwable cause) {
        Map<String, Object> problem = new LinkedHashMap<>();
        problem.put("type", "about:blank");
        problem.put("title", new StatusException(status).getMessage());
        problem.put("status", status);
        problem.put("detail", detail);
        // The cause of a 500 is about some other JSON than the request's, which the client must not learn of.
        if (status < 500 && cause instanceof InvalidJsonException invalid) {
            String pointer = "#" + Percent.encode(invalid.pointer(), "\"#%<>[\\]^`{|}");
            problem.put("errors", List.of(new FieldError(detail, pointer)));
        }
        return new ErrorDocument(TYPE, Json.write(problem));
    }

    /** One entry of {@code errors}, in the shape of the RFC's own example. */
    private record FieldError(String detail, String pointer) {}

    static RuntimeException refusal(int status, String detail, @Nullable Throwable cause) {
        return Requests.error(status, detail, cause, document(status, detail, cause));
    }

    /** The refusal that a failure to read a request stands for. One that is no fault of the client's is thrown. */
    static RuntimeException refusalFor(IOException failure) throws IOException {
        if (failure instanceof InvalidJsonException invalid) {
            return refusal(invalid.status, String.valueOf(invalid.getMessage()), invalid);
        }
        StatusException meant = StatusException.behind(failure).orElseThrow(() -> failure);
        return refusal(meant.status(), meant.getMessage(), failure);
    }
}
