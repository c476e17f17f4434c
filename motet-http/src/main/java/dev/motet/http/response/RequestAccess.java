package dev.motet.http.response;

import dev.motet.http.exchange.Exchange;
import dev.motet.http.request.SharedRequestState;
import dev.motet.http.request.View;
import dev.motet.internal.Accessor;
import dev.motet.io.internal.flow.Latch;
import org.jspecify.annotations.Nullable;

/**
 * The hidden members of a request {@code R}, which apps of type {@code A} handle.
 * {@code dev.motet.http.bridge.Requests} documents each.
 */
public interface RequestAccess<R, A> extends Accessor<R> {
    Exchange exchange(R request);

    Response response(R request);

    View view(R request);

    R withView(R request, View view);

    SharedRequestState shared(R request);

    boolean isOverdue(R request);

    Latch stopping(R request);

    R routed(R request, View view, String route);

    void handleAs(R request, String target) throws Exception;

    RuntimeException error(int status, String message, @Nullable Throwable cause, ErrorDocument document);

    Exchange.Handler handler(A app);
}
