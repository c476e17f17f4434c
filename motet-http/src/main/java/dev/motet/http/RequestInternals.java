package dev.motet.http;

import dev.motet.http.exchange.Exchange;
import dev.motet.http.request.SharedRequestState;
import dev.motet.http.request.View;
import dev.motet.http.response.RequestAccess;
import dev.motet.http.response.Response;

/** What {@link Request} lends to Motet's other packages. */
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
    public Exchange.Handler handler(App app) {
        return new Dispatcher(app);
    }
}
