package dev.motet.http.response;

import io.netty.handler.codec.http.HttpHeaders;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The headers of a response that has yet to begin. It keeps those of middleware apart from the app's, since the answer to
 * a bug carries only the former. For the one fiber that prepares the response.
 */
public final class PendingHeaders {
    private @Nullable HttpHeaders fields;

    /** May be {@link #fields} itself, which the app then copies before it changes anything. */
    private @Nullable HttpHeaders ofMiddleware;

    private boolean insideApp = true;

    /** Control passes inwards, so all that has been set so far is the work of middleware. */
    public void enterApp() {
        ofMiddleware = fields;
        insideApp = true;
    }

    /** Control is back with middleware. */
    public void leaveApp() {
        insideApp = false;
    }

    /** Drops what the app has set. */
    public void forgetApp() {
        fields = ofMiddleware;
    }

    /** Null if none have been set. */
    @Nullable
    HttpHeaders fields() {
        return fields;
    }

    List<String> all(String name) {
        return fields == null ? List.of() : List.copyOf(fields.getAll(name));
    }

    void add(String name, String value) {
        edit(headers -> headers.add(name, value));
    }

    void set(String name, String value) {
        edit(headers -> headers.set(name, value));
    }

    void remove(String name) {
        if (fields != null) {
            edit(headers -> headers.remove(name));
        }
    }

    void forgetBody() {
        if (fields != null) {
            edit(ResponseFields::forgetBody);
        }
    }

    @SuppressWarnings("ReferenceEquality")
    private void edit(Consumer<HttpHeaders> change) {
        boolean same = fields == ofMiddleware;
        if (fields == null || (same && insideApp)) {
            fields = ResponseFields.copy(fields);
        }
        change.accept(fields);
        if (!insideApp && same) {
            ofMiddleware = fields;
        } else if (!insideApp) {
            ofMiddleware = ofMiddleware == null ? ResponseFields.create() : ofMiddleware;
            change.accept(ofMiddleware);
        }
    }

    /** A copy, for an attempt that may come to nothing. */
    PendingHeaders forAttempt() {
        PendingHeaders copy = new PendingHeaders();
        copy.fields = ResponseFields.copy(fields);
        return copy;
    }
}
