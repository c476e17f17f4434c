package dev.motet.http;

import dev.motet.http.exchange.Exchange;
import dev.motet.http.request.SharedRequestState;
import dev.motet.http.request.View;
import dev.motet.http.response.ErrorDocument;
import dev.motet.http.response.RequestAccess;
import dev.motet.http.response.Response;
import dev.motet.io.internal.flow.Latch;
import org.jspecify.annotations.Nullable;

/** The accessor through which Motet's other packages reach the hidden members of {@link Request}. */
final class RequestInternals implements RequestAccess<Request, App> {
    @Override
    public Exchange exchange(Request request) {
        return request.exchange;
    }

    @Override
    public Response response(Request request) {
        return request.response;
    }

    @Override
    public View view(Request request) {
        return request.view();
    }

    @Override
    public Request withView(Request request, View view) {
        return new Request(request, view);
    }

    @Override
    public SharedRequestState shared(Request request) {
        return request.shared();
    }

    @Override
    public boolean isOverdue(Request request) {
        return request.isOverdue();
    }

    @Override
    public Latch stopping(Request request) {
        return request.stopping();
    }

    @Override
    public Request routed(Request request, View view, String route) {
        return request.routed(view, route);
    }

    @Override
    public void handleAs(Request request, String target) throws Exception {
        request.handleAs(target);
    }

    @Override
    public RuntimeException error(int status, String message, @Nullable Throwable cause, ErrorDocument document) {
        return new StatusException(status, message, cause, document);
    }

    @Override
    public Exchange.Handler handler(App app) {
        return new Dispatcher(app, new Latch(Service.STOP_TO_BEGIN));
    }
}
