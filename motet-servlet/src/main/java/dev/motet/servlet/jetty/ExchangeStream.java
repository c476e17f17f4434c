package dev.motet.servlet.jetty;

import dev.motet.fiber.Fibers;
import dev.motet.http.Request;
import dev.motet.http.bridge.CallbackLoop;
import dev.motet.http.bridge.ForeignCode;
import dev.motet.http.bridge.ForeignHeaders;
import dev.motet.http.bridge.Requests;
import dev.motet.http.response.Response;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.eclipse.jetty.ee11.servlet.ServletChannel;
import org.eclipse.jetty.http.HttpException;
import org.eclipse.jetty.http.HttpField;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.HttpURI;
import org.eclipse.jetty.http.MetaData;
import org.eclipse.jetty.http.Trailers;
import org.eclipse.jetty.io.Connection;
import org.eclipse.jetty.io.Content.Chunk;
import org.eclipse.jetty.io.EndPoint.SslSessionData;
import org.eclipse.jetty.server.FormFields;
import org.eclipse.jetty.server.HttpChannel;
import org.eclipse.jetty.server.HttpStream;
import org.eclipse.jetty.util.BufferUtil;
import org.eclipse.jetty.util.Callback;
import org.jspecify.annotations.Nullable;

/**
 * One request and its response, as Jetty reads and writes them: one read and one write at a time, with a callback for
 * each. The request's fiber waits for its own blocking calls. For all others a helper thread waits.
 */
final class ExchangeStream implements HttpStream {
    private static final AtomicLong IDS = new AtomicLong();
    private static final int BRIEF_BYTES = 16 * 1024;

    private final Request request;
    private final ExchangeEndPoint endPoint;
    private final HttpChannel channel;
    private final FiberChannel servlets;

    private volatile @Nullable InputStream in;
    private volatile @Nullable Chunk waiting;
    private volatile boolean demanding;
    private volatile boolean committed;
    private volatile boolean whole;
    private @Nullable OutputStream out;
    private @Nullable Supplier<HttpFields> trailers;
    private int separators;

    ExchangeStream(JettyHost host, Request request) {
        this.request = request;
        this.endPoint = new ExchangeEndPoint(host, request);
        this.channel = new HttpChannel.DefaultFactory().newHttpChannel(endPoint.http);
        this.servlets = new FiberChannel(host.context, endPoint.http, request);
    }

    /** Runs the app on the calling fiber, until the response or an upgraded connection ends. False if cut short. */
    boolean serve(HttpURI uri, Duration interruptAfter) throws IOException {
        HttpFields.Mutable fields = HttpFields.build();
        for (var header : Requests.view(request).over(Requests.exchange(request).headers())) {
            fields.add(header.getKey(), header.getValue());
        }
        long length = fields.getLongField(HttpHeader.CONTENT_LENGTH);
        var head = new MetaData.Request(request.method(), uri, endPoint.http.getHttpVersion(), fields, length);
        channel.setHttpStream(this);
        Runnable dispatch = channel.onRequest(head);
        var core = channel.getRequest();
        // Jetty looks here for a channel left by the connection's last request. Nothing is reused, so it finds ours.
        core.getComponents().getCache().setAttribute(ServletChannel.class.getName(), servlets);
        if (!request.clientCertificates().isEmpty()) {
            X509Certificate[] chain = request.clientCertificates().toArray(X509Certificate[]::new);
            core.setAttribute(SslSessionData.ATTRIBUTE, SslSessionData.from(null, null, null, chain));
        }
        var state = servlets.getServletRequestState(); // it heeds a failure only while the request is suspended
        Runnable lost = () -> servlets.loop.cancel(state::isSuspended, () -> state.asyncError(ForeignCode.lost()));
        try (CallbackLoop loop = servlets.loop) {
            ForeignCode.run(request, interruptAfter, lost, () -> {
                dispatch.run();
                loop.run(servlets::abort);
                if (whole && core.getAttribute(UPGRADE_CONNECTION_ATTRIBUTE) instanceof Connection next) {
                    endPoint.converse(next);
                }
            });
        }
        return whole;
    }

    @Override
    public @Nullable Chunk read() {
        if (demanding) {
            return null;
        }
        Chunk chunk = waiting;
        waiting = Chunk.next(chunk);
        return chunk != null ? chunk : take(false);
    }

    @Override
    public void demand() {
        demanding = true;
        servlets.loop.perform(!servlets.getHttpInput().isAsync(), () -> {
            waiting = waiting != null ? waiting : take(true);
            demanding = false;
            Optional.ofNullable(channel.onContentAvailable()).ifPresent(Runnable::run);
        });
    }

    private @Nullable Chunk take(boolean mayWait) {
        try {
            in = Objects.requireNonNullElseGet(in, request::body);
            ByteBuffer bytes = ForeignCode.read(in, mayWait);
            if (bytes != null) {
                limitForm(bytes);
                return bytes.hasRemaining() ? Chunk.from(bytes, false) : null;
            }
        } catch (IOException | RuntimeException e) {
            return Chunk.from(e);
        }
        HttpFields.Mutable last = HttpFields.build();
        request.trailers().forEach(last::add);
        return last.size() == 0 ? Chunk.EOF : new Trailers(last);
    }

    /** Jetty keeps a form in memory and counts only its distinct names, and its time is the square of the repeats. */
    private void limitForm(ByteBuffer bytes) throws IOException {
        if (channel.getRequest().getAttribute(FormFields.class.getName()) != null) {
            ForeignCode.keep(request, bytes.limit());
            for (int i = 0; i < bytes.limit(); i++) {
                if (bytes.get(i) == '&' && ++separators >= AppContext.MAX_PARAMETERS) {
                    throw new HttpException.RuntimeException(413, "The form has too many parameters.");
                }
            }
        }
    }

    @Override
    public void send(
            MetaData.Request to, MetaData.@Nullable Response head, boolean last, ByteBuffer bytes, Callback done) {
        if (head != null && head.getStatus() < 200 && head.getStatus() != 101) {
            done.succeeded(); // Motet sends 100 Continue when the body is read, and no other interim response
            return;
        }
        committed = true;
        ByteBuffer content = Objects.requireNonNullElse(bytes, BufferUtil.EMPTY_BUFFER);
        boolean brief = head != null && last && content.remaining() < BRIEF_BYTES;
        Runnable write = () -> ForeignCode.write(() -> write(head, last, content), done::succeeded, done::failed);
        servlets.loop.perform(brief || !servlets.getHttpOutput().isAsync(), write);
    }

    @SuppressWarnings("ReferenceEquality")
    private void write(MetaData.@Nullable Response head, boolean last, ByteBuffer content) throws IOException {
        if (head != null) {
            Fibers.checkpoint();
            Response response = Requests.response(request);
            HttpFields fields = head.getHttpFields();
            trailers = head.getTrailersSupplier();
            boolean atOnce = last && trailers == null && head.getContentLength() == content.remaining();
            for (HttpField field : fields) {
                if (field.getHeader() != HttpHeader.CONTENT_LENGTH || (!atOnce && trailers == null)) {
                    String name = field.getName();
                    ForeignHeaders.set(response, name, field.getValue(), field == fields.getField(name));
                }
            }
            if (head.getStatus() == 101) {
                waiting = null;
                endPoint.tunnel = request.upgrade(fields.get(HttpHeader.UPGRADE));
                in = endPoint.tunnel.inputStream();
                out = endPoint.tunnel.outputStream();
                whole = true;
                return;
            } else if (atOnce) {
                response.send(head.getStatus(), null, BufferUtil.toArray(content));
                content.position(content.limit());
                whole = true;
                return;
            }
            out = response.stream(head.getStatus(), null);
        }
        BufferUtil.writeTo(content, out);
        if (!last || whole) {
            Objects.requireNonNull(out).flush();
            return;
        }
        for (HttpField field : Objects.requireNonNullElse(trailers == null ? null : trailers.get(), HttpFields.EMPTY)) {
            request.setResponseTrailer(field.getName(), ForeignHeaders.value(field.getValue()));
        }
        Objects.requireNonNull(out).close();
        whole = true;
    }

    @Override
    public Runnable cancelSend(Throwable cause, Callback done) {
        return () -> {
            servlets.loop.close();
            done.failed(cause);
        };
    }

    @Override
    public String getId() {
        return Long.toString(IDS.incrementAndGet());
    }

    @Override
    public void prepareResponse(HttpFields.Mutable headers) {}

    @Override
    public long getIdleTimeout() {
        return 0; // the server's own timeouts apply
    }

    @Override
    public void setIdleTimeout(long millis) {}

    @Override
    public boolean isCommitted() {
        return committed;
    }

    @Override
    public @Nullable Throwable consumeAvailable() {
        return null; // the server deals with what the app leaves unread
    }

    @Override
    public void succeeded() {
        servlets.loop.end();
    }

    @Override
    public void failed(Throwable failure) {
        servlets.loop.end();
    }
}
