package dev.motet.http.response;

import dev.motet.http.exchange.Exchange;
import dev.motet.http.request.SharedRequestState;
import dev.motet.http.request.View;
import dev.motet.internal.Accessor;

/** The hidden members of a request {@code R}, which apps of type {@code A} handle. The bridge documents each. */
public interface RequestAccess<R, A> extends Accessor<R> {
    Exchange exchange(R request);

    Response response(R request);

    View view(R request);

    R withView(R request, View view);

    SharedRequestState shared(R request);

    boolean isOverdue(R request);

    Exchange.Handler handler(A app);
}
