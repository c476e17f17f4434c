package dev.motet.http;

import dev.motet.fiber.TimedOutException;
import dev.motet.http.exchange.Refusal;
import dev.motet.http.response.ErrorDocument;
import dev.motet.internal.Throwables;
import io.netty.handler.codec.http.HttpResponseStatus;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * An exception that ends a request with an error status. Throw it from any depth of a request handler, or from a fiber
 * that the handler spun: the client gets the status, with the message as plain text, and no error is logged. Response
 * headers that were set are kept, except those that describe a body. If the response had begun, it is cut off. Any
 * thread may read one.
 */
public final class StatusException extends RuntimeException {
    private static final long serialVersionUID = 1;

    private final int status;
    private final transient @Nullable ErrorDocument document;

    /** Makes an exception whose message is the status's standard phrase. */
    public StatusException(int status) {
        this(status, HttpResponseStatus.valueOf(checked(status)).reasonPhrase());
    }

    /** Makes an exception with no cause. */
    public StatusException(int status, String message) {
        this(status, message, null);
    }

    /**
     * Makes an exception with a cause. The client sees {@code message}, but nothing of {@code cause}.
     *
     * @throws IllegalArgumentException unless the status is from 400 to 599
     */
    public StatusException(int status, String message, @Nullable Throwable cause) {
        this(status, message, cause, null);
    }

    StatusException(int status, String message, @Nullable Throwable cause, @Nullable ErrorDocument document) {
        super(Objects.requireNonNull(message, "message"), cause);
        this.status = checked(status);
        this.document = document;
    }

    ErrorDocument document() {
        return document != null ? document : ErrorDocument.plain(getMessage());
    }

    private static int checked(int status) {
        if (status < 400 || status > 599) {
            throw new IllegalArgumentException(status + " is no error status. Use one from 400 to 599, or respond.");
        }
        return status;
    }

    /**
     * The status that {@code failure} or one of its causes asks for; empty if the server would log it and answer 500.
     * This also recognises the {@code IOException} of a body that was too large, too slow or malformed, and a {@link
     * TimedOutException}, which gives 503. To answer errors in a form of your own, see {@link Middleware#onError}.
     */
    public static Optional<StatusException> behind(Throwable failure) {
        for (Throwable cause : Throwables.causeChain(failure)) {
            if (cause instanceof StatusException found) {
                return Optional.of(found);
            }
            if (cause instanceof Refusal refusal) {
                return Optional.of(new StatusException(refusal.status, String.valueOf(refusal.getMessage()), refusal));
            }
            if (cause instanceof TimedOutException) {
                return Optional.of(tookTooLong(cause));
            }
        }
        return Optional.empty();
    }

    static StatusException tookTooLong(@Nullable Throwable cause) {
        return new StatusException(503, "The request took too long.", cause);
    }

    /** The status, from 400 to 599. */
    public int status() {
        return status;
    }

    @Override
    public String getMessage() {
        return Objects.requireNonNull(super.getMessage());
    }
}
