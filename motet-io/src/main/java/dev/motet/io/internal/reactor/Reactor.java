package dev.motet.io.internal.reactor;

import dev.motet.fiber.Fibers;
import dev.motet.internal.PrintableLog;
import dev.motet.internal.Throwables;
import dev.motet.io.internal.Failures;
import dev.motet.io.internal.netty.Network;
import dev.motet.io.internal.netty.PatchedHandler;
import dev.motet.io.internal.netty.Transport;
import dev.motet.io.internal.tls.Handshake;
import dev.motet.kernel.Poller;
import dev.motet.kernel.Scheduler;
import dev.motet.kernel.Simulator;
import dev.motet.kernel.Strand;
import dev.motet.kernel.Wait;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelPromise;
import io.netty.channel.DefaultChannelPromise;
import io.netty.channel.IoHandler;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.ManualIoEventLoop;
import io.netty.util.concurrent.FastThreadLocalThread;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.net.SocketException;
import java.nio.channels.ClosedChannelException;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A Netty event loop, driven by a Motet loop as its poller or, for callers that have no loop, by a thread of its own.
 *
 * <p>Tasks go through a queue of ours and not Netty's, which would make a system call to wake the event loop for each,
 * since a fiber is never the event loop's thread. No wake-up is lost: the reactor sets {@code polling} and then Netty
 * asks {@code canBlock}, while others publish a task or {@code woken} and then read {@code polling}.
 */
public final class Reactor implements Poller {
    public static final System.Logger LOG = PrintableLog.named("dev.motet.io");

    /** A poll never blocks longer. It keeps deadlines far from overflow in Netty. */
    private static final long LONGEST_POLL = TimeUnit.HOURS.toNanos(1);

    private static final Map<List<Transport>, Shared> SHARED = new ConcurrentHashMap<>();

    public final Network network;
    private final boolean simulated;
    private final ManualIoEventLoop eventLoop;
    private final Queue<Runnable> tasks = new ConcurrentLinkedQueue<>();
    private volatile boolean polling;
    private volatile boolean woken;
    private volatile boolean closed;

    // Touched only by the reactor's thread, once it has started.
    private final Set<Channel> channels = new LinkedHashSet<>();

    private @Nullable PatchedHandler patched;

    public Reactor(Network network) {
        this(network, network.ioHandlers());
    }

    private Reactor(Network network, IoHandlerFactory handlers) {
        this.network = network;
        this.simulated = network instanceof Machine;
        IoHandlerFactory noting = executor -> {
            IoHandler handler = handlers.newHandler(executor);
            patched = handler instanceof PatchedHandler ours ? ours : null;
            return handler;
        };
        this.eventLoop = new ManualIoEventLoop(null, null, noting, network.ticker()) {
            @Override
            protected boolean canBlock() {
                return !woken && tasks.isEmpty();
            }
        };
    }

    /** The reactor of the caller's loop, or else one of those that threads without a loop share. */
    public static Reactor current() {
        return ofLoop().filter(own -> !own.isTiedToThread() || !isInClassInitialiser())
                .orElseGet(() -> SHARED.computeIfAbsent(Transport.candidates(), Shared::new)
                        .next());
    }

    /** The reactor of the caller's loop, at no cost. Unlike {@link #current}, it may be one that the caller holds up. */
    public static Optional<Reactor> ofLoop() {
        return Optional.ofNullable(Strand.current().scheduler)
                .map(loop -> loop.poller(Reactor.class, Reactor::forLoop));
    }

    /**
     * A caller inside a class initialiser is pinned: when it waits, it holds the one thread that could poll its loop's
     * io_uring.
     */
    private static boolean isInClassInitialiser() {
        return StackWalker.getInstance()
                .walk(frames -> frames.anyMatch(frame -> frame.getMethodName().equals("<clinit>")));
    }

    @Override
    public boolean isTiedToThread() {
        return network == Transport.IO_URING;
    }

    private static Reactor forLoop() {
        Machine machine = Machine.current();
        return machine != null ? new Reactor(machine) : firstThatOpens(Transport.candidates());
    }

    /** Gives {@code loop}, which has no reactor yet, one that a second thread may poll while the loop's own is held up. */
    public static void prepareForStandby(Scheduler loop) {
        loop.poller(
                Reactor.class,
                () -> firstThatOpens(
                        Transport.candidatesForAnyThread(),
                        transport -> new Reactor(transport, transport.ioHandlers(true))));
    }

    static Reactor firstThatOpens(List<? extends Network> networks) {
        return firstThatOpens(networks, Reactor::new);
    }

    /** A transport that the kernel has can still be refused, as io_uring is at the limit of locked memory. */
    private static <N extends Network> Reactor firstThatOpens(List<N> networks, Function<N, Reactor> open) {
        for (N network : networks.subList(0, networks.size() - 1)) {
            try {
                return open.apply(network);
            } catch (RuntimeException e) {
                LOG.log(Level.DEBUG, () -> "Could not open " + network + "; trying the next transport", e);
            }
        }
        return open.apply(networks.getLast());
    }

    /**
     * The reactors for callers that have no loop. They run on daemon threads, one for every two cores, and are made as
     * they are needed.
     */
    private static final class Shared {
        private final List<Transport> transports;
        private final Map<Integer, Reactor> reactors = new ConcurrentHashMap<>();
        private final AtomicInteger turn = new AtomicInteger();
        private final int count = Math.max(1, Runtime.getRuntime().availableProcessors() / 2);

        Shared(List<Transport> transports) {
            this.transports = transports;
        }

        Reactor next() {
            return reactors.computeIfAbsent(Math.floorMod(turn.getAndIncrement(), count), this::start);
        }

        private Reactor start(int number) {
            Reactor reactor = firstThatOpens(transports);
            Thread.ofPlatform()
                    .name("motet-io-" + number)
                    .daemon()
                    .inheritInheritableThreadLocals(false)
                    .start(() -> reactor.host(reactor::pollForever));
            return reactor;
        }
    }

    private void pollForever() {
        TaskGatherer gatherer = new TaskGatherer(tasks);
        while (true) {
            try {
                poll(LONGEST_POLL);
                gatherer.gather();
            } catch (Throwable e) {
                LOG.log(Level.ERROR, "Polling for IO failed", e);
                LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(100)); // it may well fail again
            }
        }
    }

    /** Has the reactor's thread run {@code task}, in order of submission. False if the reactor is closed. */
    public boolean submit(Runnable task) {
        Simulator simulator = simulated ? null : Simulator.current();
        if (simulator != null) {
            simulator.escaped("used a socket that was opened outside. Open it inside the simulation");
        }
        tasks.add(task);
        if (closed && tasks.remove(task)) {
            return false;
        }
        if (polling) {
            eventLoop.wakeup();
        }
        return true;
    }

    /**
     * Puts a new channel under this reactor, ahead of any task submitted later, and then runs {@code then} on the
     * reactor's thread. If the reactor is closed, so is the channel. One that a {@link Handshake} has registered stays so.
     */
    public void register(Channel channel, Consumer<ChannelFuture> then) throws IOException {
        if (!submit(() -> {
            ChannelFuture registered = channel.isRegistered() || !channel.isOpen() ? asItIs(channel) : admit(channel);
            registered.addListener(done -> then.accept(registered));
        })) {
            channel.unsafe().closeForcibly();
            throw new SocketException("The loop that was to serve this socket has ended");
        }
    }

    @SuppressWarnings("deprecation") // as Netty's own bootstraps do: a channel is no IoHandle, so it has no other way
    private ChannelFuture admit(Channel channel) {
        ChannelFuture registered = eventLoop.register(channel);
        channels.add(channel);
        channel.closeFuture().addListener(done -> channels.remove(channel));
        return registered;
    }

    private ChannelFuture asItIs(Channel channel) {
        ChannelPromise state = new DefaultChannelPromise(channel, eventLoop);
        return channel.isOpen() ? state.setSuccess() : state.setFailure(new ClosedChannelException());
    }

    /**
     * Has the reactor's thread run {@code task} and waits for its result, which is brief, even in a cancelled scope.
     *
     * @throws SocketException if the reactor is closed
     */
    public <T extends @Nullable Object> T call(Supplier<T> task) throws SocketException {
        Wait<Supplier<T>> waiter = new Wait<>("a reactor");
        if (!submit(() -> {
            try {
                T result = task.get();
                waiter.wake(() -> result);
            } catch (Throwable e) {
                waiter.wake(() -> {
                    throw Throwables.rethrow(e);
                });
            }
        })) {
            throw Failures.closed();
        }
        Supplier<T> outcome = Fibers.shield(() -> waiter.await());
        return outcome.get();
    }

    /**
     * Registers a new channel and waits for {@code operation} on it, a bind or a connect. Returns why that failed, or
     * null. Unless it succeeded, the channel is closed.
     */
    public @Nullable Throwable open(Channel channel, String reason, Supplier<ChannelFuture> operation)
            throws IOException {
        Wait<@Nullable Throwable> waiter = Wait.forIo(reason);
        register(channel, registered -> {
            if (registered.isSuccess()) {
                operation.get().addListener(done -> waiter.wake(done.cause()));
            } else {
                waiter.wake(registered.cause());
            }
        });
        boolean opened = false;
        try {
            Throwable failure = waiter.await();
            opened = failure == null;
            return failure;
        } finally {
            if (!opened) {
                close(channel);
            }
        }
    }

    /** Closes a registered channel and waits for that, which is brief, even in a cancelled scope. */
    public void close(Channel channel) {
        Wait<@Nullable Void> waiter = new Wait<>("a socket to close");
        Runnable wake = () -> waiter.wake(null);
        Runnable close = () -> {
            if (channel.isRegistered()) {
                channel.close().addListener(done -> afterNextPoll(wake));
            } else {
                wake.run();
            }
        };
        if (submit(close)) {
            Fibers.shield(() -> waiter.await());
        }
    }

    /** io_uring and NIO report a close when they have queued it; the descriptor goes in the poll that follows. */
    private void afterNextPoll(Runnable task) {
        if (!submit(() -> eventLoop.execute(task))) {
            task.run();
        }
    }

    @Override
    public void host(Runnable life) {
        eventLoop.setOwningThread(Thread.currentThread());
        FastThreadLocalThread.runWithFastThreadLocal(life);
    }

    @Override
    public void poll(long nanos) {
        if (patched != null) {
            patched.beforePoll();
        }
        // What is submitted to a ring mostly completes at once, so a timeout for the wait would be armed in vain.
        boolean submitted = runTasks() && network == Transport.IO_URING;
        if (nanos == 0 || submitted) {
            eventLoop.runNow();
        } else {
            polling = true;
            try {
                eventLoop.run(Math.min(nanos, simulated ? Machine.LONGEST_POLL : LONGEST_POLL));
            } finally {
                polling = false;
            }
        }
        // The loop looks for work after every poll, so a wake-up that came during this one has been served.
        woken = false;
    }

    private boolean runTasks() {
        boolean any = false;
        for (Runnable task; (task = tasks.poll()) != null; any = true) {
            task.run();
        }
        return any;
    }

    @Override
    public void wakeUp() {
        woken = true;
        if (polling) {
            eventLoop.wakeup();
        }
    }

    @Override
    public void close() {
        closed = true;
        if (!eventLoop.inEventLoop()) {
            eventLoop.setOwningThread(Thread.currentThread()); // never polled: it lost a race to join its loop
        }
        poll(0);
        // Netty would close them too, but on io_uring that takes several polls, and it does not wait for them all.
        List.copyOf(channels).forEach(channel -> channel.unsafe().close(channel.voidPromise()));
        for (int polls = 0; !channels.isEmpty() && polls < 1000; polls++) {
            eventLoop.run(TimeUnit.MILLISECONDS.toNanos(1));
        }
        poll(0);
        eventLoop.shutdownGracefully(0, 0, TimeUnit.SECONDS);
        while (!eventLoop.isTerminated()) {
            eventLoop.runNow();
        }
    }
}
