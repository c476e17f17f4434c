package dev.motet.http.mux;

import dev.motet.fiber.Fibers;
import dev.motet.http.exchange.Exchange;
import dev.motet.http.exchange.Limits;
import dev.motet.http.exchange.ListenerSettings;
import dev.motet.http.exchange.RequestFiber;
import dev.motet.http.exchange.ServerConnection;
import dev.motet.internal.Chain;
import dev.motet.internal.Durations;
import dev.motet.internal.PrintableLog;
import dev.motet.io.internal.budget.Account;
import dev.motet.io.internal.budget.Pace;
import dev.motet.io.internal.flow.Handoff;
import dev.motet.io.internal.flow.Latch;
import dev.motet.io.internal.flow.Valve;
import dev.motet.io.internal.reactor.Reactor;
import dev.motet.sync.Semaphore;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.util.concurrent.Future;
import java.net.SocketAddress;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * A server's connection that carries many streams, in HTTP/2 or HTTP/3. Each stream is served by a child of the
 * connection's fiber. One more child starts a periodic <i>sweep</i> of the streams, which applies the write and idle
 * timeouts, so that no request pays for a timer. Unless a method says otherwise, it runs on the reactor's thread.
 */
public abstract class Multiplexer implements ServerConnection {
    public static final System.Logger LOG = PrintableLog.named("dev.motet.http");

    /** How many sweeps are made within the shortest timeout. A timeout fires late by at most two of their intervals. */
    private static final int SWEEPS_PER_TIMEOUT = 4;

    private static final int BYTES_BETWEEN_CLOCK_READS = 256;
    private static final Duration SHORTEST_TICK = Duration.ofMillis(1);

    /** The steps by which a connection ends. It only moves forward, and its channel can close in any phase. */
    private enum Phase {
        OPEN,
        /** The client has been told to open no more streams, but some may still be on their way. */
        GOAWAY_SENT,
        /** No further stream is taken, and those that are open run to their end. */
        LAST_STREAM_KNOWN,
        /** The last stream has ended, and {@link #finish} is closing the channel. */
        FINISHING
    }

    public final Reactor reactor;
    protected final Channel channel;
    protected final Limits limits;
    public final Account account;
    final ListenerSettings settings;
    final SocketAddress localAddress;
    final SocketAddress remoteAddress;

    private final Handoff<RequestStream> arrivals;
    private final Latch ended = new Latch("the connection to end");

    /**
     * The permits for request handlers. A handler can outlast its stream, as after a reset, and counts against the
     * limit on streams until it returns.
     */
    private final Semaphore handlers;

    /** Streams that have no fiber yet. Those that were reset count too, so this has a limit of its own. */
    private final AtomicInteger waiting = new AtomicInteger();

    private final Runnable flush = this::flushNow;

    /** Set once the connection's fiber serves. */
    private volatile RequestFiber.@Nullable Parent parent;

    // Touched only by the reactor.
    private final Chain<RequestStream> open = new Chain<>();
    private boolean flushDue;
    private Phase phase = Phase.OPEN;
    private boolean used;
    private boolean usedSinceSweep;
    private long quietSince;
    private int resets;
    private long resetsSince;
    /** Runs while any stream has output that the client has not taken. */
    private final Pace pace;

    private long unsent;

    /** How much output the client has taken in all, and how much of that {@code pace} has been told of. */
    long sent;

    private long sentByPace;

    protected Multiplexer(
            Reactor reactor, Channel channel, ListenerSettings settings, SocketAddress local, SocketAddress remote) {
        this.reactor = reactor;
        this.channel = channel;
        this.settings = settings;
        this.limits = settings.limits();
        this.account = Account.of(channel);
        this.pace = new Pace(account);
        account.awaitsRequest(Fibers.nanoTime());
        this.localAddress = local;
        this.remoteAddress = remote;
        this.handlers = new Semaphore(limits.streams());
        this.arrivals = new Handoff<>(new Valve(reactor, channel), Integer.MAX_VALUE, "an HTTP request");
    }

    /** As {@link Exchange#protocol}. From any thread. */
    protected abstract String protocol();

    /**
     * Tells the client to open no more streams, and calls {@link #noMoreStreams} once none will be taken. It is called
     * once.
     */
    protected abstract void goAway();

    /** The last stream has ended. Closes the channel within a bounded time, without losing what has been sent. */
    protected abstract void finish();

    @Override
    public final void serve(Exchange.Handler handler) {
        try {
            Fibers.scope(() -> {
                Fibers.spin(this::keepTime);
                startAll(new RequestFiber.Parent(handler, settings.capacity(), account));
            });
        } finally {
            if (!ended.isOpen()) {
                reactor.submit(this::abandon);
                reactor.close(channel);
            }
        }
    }

    /** Starts the streams that the reactor cannot: those that must wait for a handler to end, and all where there is no loop. */
    private void startAll(RequestFiber.Parent owner) {
        parent = owner;
        try {
            for (RequestStream stream; (stream = arrivals.take(null)) != null; ) {
                handlers.acquire();
                start(stream, owner);
                waiting.decrementAndGet();
            }
        } finally {
            parent = null;
            owner.beginClosing();
        }
    }

    private void start(RequestStream stream, RequestFiber.Parent owner) {
        new StreamRequest(new StreamExchange(stream), handlers).start(owner, null);
    }

    private void abandon() {
        open.toList().forEach(stream -> stream.reset(RequestStream.Reset.FAILED));
        channel.flush();
    }

    private void keepTime() {
        Duration shortest = Collections.min(List.of(limits.firstRequest(), limits.write()));
        // Not dividedBy, which initialises BigDecimal, and so would pin every loop that comes here meanwhile.
        Duration tick = Collections.max(
                List.of(Duration.ofNanos(Durations.nanos(shortest) / SWEEPS_PER_TIMEOUT), SHORTEST_TICK));
        long began = Fibers.nanoTime();
        while (!Fibers.moveOnAfter(tick, () -> ended.await())) {
            long now = Fibers.nanoTime() - began;
            reactor.submit(() -> sweep(now));
        }
    }

    private void sweep(long now) {

        if (usedSinceSweep || !open.isEmpty()) {
            quietSince = now;
        } else if (now - quietSince >= Durations.nanos(used ? limits.idle() : limits.firstRequest())) {
            beginDraining();
        }
        usedSinceSweep = false;
        open.toList().forEach(stream -> stream.sweep(now));
    }

    @Override
    public final void drain() {
        reactor.submit(this::beginDraining);
    }

    protected final void beginDraining() {
        if (phase == Phase.OPEN && channel.isOpen()) {
            phase = Phase.GOAWAY_SENT;
            goAway();
        }
    }

    /** Counts a stream that was reset by the client or through its fault. False if that is one too many. */
    public final boolean toleratesReset() {
        long now = Fibers.nanoTime();
        if (resets == 0 || now - resetsSince > TimeUnit.SECONDS.toNanos(Limits.RESET_WINDOW_SECONDS)) {
            resets = 0;
            resetsSince = now;
        }
        return ++resets <= limits.resets();
    }

    protected final boolean isDraining() {
        return phase != Phase.OPEN;
    }

    protected final boolean isLastStreamKnown() {
        return phase == Phase.LAST_STREAM_KNOWN || phase == Phase.FINISHING;
    }

    protected final boolean isFinishing() {
        return phase == Phase.FINISHING;
    }

    protected final void noMoreStreams() {
        if (!isLastStreamKnown()) {
            phase = Phase.LAST_STREAM_KNOWN;
            finishIfDone();
        }
    }

    /** Gives a new stream to a fiber, or refuses it. */
    public final void opened(RequestStream stream) {
        stream.first = !used;
        used = true;
        open.add(stream);
        account.serves();
        RequestFiber.Parent owner = parent;
        if (waiting.get() >= 2L * limits.streams()) {
            stream.reset(RequestStream.Reset.REFUSED);
        } else if (!stream.admit()) {
            stream.reset(RequestStream.Reset.OVERLOADED);
        } else if (owner != null && waiting.get() == 0 && owner.mayStartFromCaller() && handlers.tryAcquire()) {
            start(stream, owner);
        } else {
            waiting.incrementAndGet();
            arrivals.offer(stream);
        }
    }

    /** A stream has given the codec {@code bytes} more to send, or has given up on that many if it is negative. */
    final void queued(long bytes) {
        unsent += bytes;
        if (unsent == 0) {
            pace.caughtUp();
        }
    }

    final void wasSent(long bytes) {
        sent += bytes;
        if (sent - sentByPace >= BYTES_BETWEEN_CLOCK_READS) {
            pace.took(sent - sentByPace, Fibers.nanoTime());
            sentByPace = sent;
        }
        queued(-bytes);
    }

    final void closed(RequestStream stream) {
        usedSinceSweep = true;
        if (open.remove(stream)) {
            if (open.isEmpty() && stream.isLost()) {
                account.awaitsRequest(Fibers.nanoTime());
            } else if (open.isEmpty()) {
                account.rests(Fibers.nanoTime());
            }
            finishIfDone();
        }
    }

    private void finishIfDone() {
        if (isLastStreamKnown() && open.isEmpty() && channel.isOpen()) {
            // Not from inside the codec, which may have a reset still to write.
            reactor.submit(() -> {
                phase = Phase.FINISHING;
                finish();
            });
        }
    }

    /** Flushes after the tasks that are waiting, so that all the responses of one turn of the loop share a write. */
    public final void flushSoon() {
        if (!flushDue) {
            flushDue = reactor.submit(flush);
        }
    }

    private void flushNow() {
        flushDue = false;
        if (unsent > 0 && !pace.isWaiting()) {
            pace.beginWait(Fibers.nanoTime());
        }
        channel.flush();
    }

    /** Runs {@code task} later, unless the channel has closed by then. */
    protected final void after(long millis, Runnable task) {
        Future<?> timer = channel.eventLoop().schedule(task, millis, TimeUnit.MILLISECONDS);
        ChannelFutureListener cancel = closed -> timer.cancel(false);
        channel.closeFuture().addListener(cancel);
        timer.addListener(done -> channel.closeFuture().removeListener(cancel));
    }

    /** The client can send no more, though it may still read. */
    protected final void inputEnded() {
        open.toList().forEach(RequestStream::inputEnded);
    }

    /** The channel has closed. */
    public final void channelClosed() {
        open.toList().forEach(stream -> stream.lose(RequestStream.Loss.CONNECTION_CLOSED));
        ended.open();
        arrivals.end();
    }
}
