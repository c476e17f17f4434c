package dev.motet.http.h1;

import dev.motet.http.exchange.Body;
import dev.motet.http.exchange.Limits;
import dev.motet.http.exchange.ListenerSettings;
import dev.motet.http.exchange.ProtocolSwitch;
import dev.motet.http.exchange.Refusal;
import dev.motet.io.internal.budget.Meter;
import dev.motet.io.internal.budget.Resource;
import dev.motet.io.internal.flow.Latch;
import dev.motet.io.internal.reactor.Reactor;
import dev.motet.io.internal.socket.Wire;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpUtil;
import io.netty.handler.codec.http.LastHttpContent;
import io.netty.util.ReferenceCountUtil;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The reactor's side of an HTTP/1 connection. It turns what the decoder emits into a queue of checked requests. */
final class Http1Wire extends Wire {
    /** What a request's fiber and objects take, beside its head. */
    private static final int REQUEST_BYTES = 2 * 1024;

    final RequestQueue requests;
    final Latch inputEnded = new Latch("the client to close");
    final HalfCloseProbe probe = new HalfCloseProbe(channel, out);
    private final Limits limits;
    private final Runnable onBroken;
    private volatile boolean broken;

    /** Set, before {@link #requests} ends, if the client has opened with HTTP/2. */
    volatile @Nullable ProtocolSwitch priorKnowledge;

    // Touched only by the reactor's thread.
    private final Meter decoding = new Meter(account);

    /** Null while another protocol may take over, and once input is ignored. */
    private @Nullable RequestDecoder decoder;

    private boolean partAnnounced;
    private @Nullable Body body;
    private boolean ignoring;

    Http1Wire(
            Http1Connection connection,
            Reactor reactor,
            Channel channel,
            ListenerSettings settings,
            Runnable onBroken) {
        super(reactor, channel, settings.limits().write());
        this.limits = settings.limits();
        this.requests = new RequestQueue(connection, limits, valve, account);
        this.onBroken = onBroken;
        this.decoder = new RequestDecoder(limits);
        if (!settings.secure() && settings.http2()) {
            channel.pipeline().addLast(new PrefaceWatch(this::sawPreface));
        }
        channel.pipeline().addLast(decoder, this);
    }

    private void sawPreface() {
        priorKnowledge = beginSwitch();
        requests.end();
    }

    private ProtocolSwitch beginSwitch() {
        ProtocolSwitch begun = ProtocolSwitch.begin(reactor, channel, valve, Objects.requireNonNull(decoder));
        forgetDecoder();
        return begun;
    }

    private void forgetDecoder() {
        decoder = null;
        decoding.set(0);
    }

    /** Reads what follows a declined upgrade as HTTP. */
    void resume(ProtocolSwitch protocolSwitch) {
        protocolSwitch.resume(() -> {
            RequestDecoder next = new RequestDecoder(limits);
            decoder = next;
            return next;
        });
    }

    boolean isBroken() {
        return broken;
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        if (message == LastHttpContent.EMPTY_LAST_CONTENT && body == null) {
            return;
        }
        try {
            if (message instanceof HttpRequest head && !ignoring) {
                begin(head);
            } else if (message instanceof HttpContent content && body != null) {
                feed(body, content);
            }
        } finally {
            ReferenceCountUtil.release(message);
        }
    }

    @Override
    public void channelReadComplete(ChannelHandlerContext context) {
        RequestDecoder current = decoder;
        if (current == null) {
            return;
        }
        if (!ignoring && !decoding.trySet(current.held())) {
            if (body != null) {
                body.refuse(Refusal.overloaded());
            } else {
                requests.offer(IncomingRequest.refused(Refusal.overloaded()));
            }
            ignoreTheRest();
        }
        if (ignoring) {
            dropDecoder(current);
        } else if (body == null && !partAnnounced && current.hasPartOfHead()) {
            partAnnounced = true;
            requests.partOfHeadCame();
        }
    }

    /** Frees what it holds. Input then comes here as plain buffers, and is dropped. */
    private void dropDecoder(RequestDecoder current) {
        forgetDecoder();
        if (channel.pipeline().context(current) != null) {
            channel.pipeline().remove(current);
        }
    }

    private void begin(HttpRequest head) {
        RequestDecoder source = Objects.requireNonNull(decoder);
        source.inHeaders = false;
        partAnnounced = false;
        Refusal refusal = RequestChecks.refusal(head, limits);
        int charge = REQUEST_BYTES + source.headCost;
        if (refusal == null && !account.tryCharge(Resource.MEMORY, charge)) {
            refusal = Refusal.overloaded();
        }
        if (refusal == null) {
            refusal = openBody(head);
        } else {
            head.headers().clear(); // only the method and the version matter to a refusal
            charge = 0;
        }
        ProtocolSwitch protocolSwitch = refusal == null && body == null && offersUpgrade(head) ? beginSwitch() : null;
        if (!requests.offer(new IncomingRequest(head, body, refusal, protocolSwitch, charge)) || refusal != null) {
            ignoreTheRest();
        }
    }

    private static boolean offersUpgrade(HttpRequest head) {
        return head.headers().contains(HttpHeaderNames.UPGRADE)
                && head.protocolVersion().minorVersion() > 0
                && head.headers().containsValue(HttpHeaderNames.CONNECTION, HttpHeaderValues.UPGRADE, true);
    }

    private @Nullable Refusal openBody(HttpRequest head) {
        HttpHeaders headers = head.headers();
        boolean chunked = headers.contains(HttpHeaderNames.TRANSFER_ENCODING);
        Refusal unframed = chunked ? RequestChecks.ofTransferEncoding(head) : null;
        if (unframed != null) {
            return unframed;
        }
        String declared = headers.get(HttpHeaderNames.CONTENT_LENGTH);
        long length = chunked ? Body.UNKNOWN : declared == null ? 0 : Long.parseLong(declared);
        if (length > limits.body()) {
            return limits.bodyTooLarge();
        }
        body = length == 0 ? null : new Body(valve, limits, account, length, HttpUtil.is100ContinueExpected(head));
        return null;
    }

    private void feed(Body open, HttpContent content) {
        if (content.decoderResult().isFailure()) {
            open.refuse(new Refusal(400, "A chunk or trailer of the body is malformed or too long."));
            ignoreTheRest();
        } else if (!open.offer(content.content())) {
            ignoreTheRest();
        } else if (content instanceof LastHttpContent last) {
            open.complete(last.trailingHeaders());
            body = null;
        }
    }

    private void ignoreTheRest() {
        ignoring = true;
        body = null;
        requests.end();
    }

    @Override
    protected void inputEnded(@Nullable Throwable failure) {
        if (body != null) {
            body.refuse(new Refusal(400, "The connection ended before the body did."));
        }
        ignoreTheRest();
        inputEnded.open();
        if (failure == null) {
            probe.start();
        }
    }

    @Override
    protected void broken(Throwable cause) {
        broken = true;
        requests.abort();
        onBroken.run();
        super.broken(cause);
    }
}
