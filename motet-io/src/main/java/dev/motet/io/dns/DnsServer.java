package dev.motet.io.dns;

import dev.motet.fiber.Cancelled;
import dev.motet.fiber.Fibers;
import dev.motet.fiber.TimedOutException;
import dev.motet.internal.PrintableLog;
import dev.motet.io.internal.dns.DnsLink;
import dev.motet.io.internal.dns.Entry;
import dev.motet.io.internal.dns.Packet;
import dev.motet.io.internal.socket.Acceptor;
import dev.motet.sync.Semaphore;
import io.netty.channel.Channel;
import java.io.Closeable;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.net.BindException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.Objects;

/**
 * An authoritative name server, on one port over UDP and TCP. Safe from any fiber or thread.
 *
 * {@snippet :
 * try (DnsServer server = DnsServer.listen("127.0.0.1", 5300)) {
 *     server.serve(question -> question.name().equals("app.test")
 *             ? Answer.of(new DnsRecord.A("app.test", ofMinutes(1), "192.0.2.1"))
 *             : Answer.noSuchName());
 * }
 * }
 *
 * <p>It works on up to 1,024 questions at once and answers further ones with SERVFAIL. It keeps up to 256 connections,
 * each with up to 16 questions under way, and closes one that asks nothing for 10 s.
 */
public final class DnsServer implements Closeable {
    /** The code that answers a server's questions. */
    @FunctionalInterface
    public interface Handler {
        /**
         * Runs in a fiber of its own, and may wait. If it throws, or is cancelled for taking 10 s, that is logged and the
         * client gets SERVFAIL.
         */
        Answer answer(Question question) throws Exception;
    }

    private static final System.Logger LOG = PrintableLog.named("dev.motet.io");
    private static final Duration IDLE_TIMEOUT = Duration.ofSeconds(10);
    private static final Duration HANDLER_TIMEOUT = Duration.ofSeconds(10);
    private static final Duration SEND_TIMEOUT = Duration.ofSeconds(10);
    private static final int MAX_QUESTIONS = 1024;
    private static final int MAX_CONNECTIONS = 256;
    private static final int MAX_QUESTIONS_PER_CONNECTION = 16;
    private static final int PLAIN_DATAGRAM_BYTES = 512;
    private static final int MAX_MESSAGE_BYTES = 65_535;
    private static final int PORT_TRIES = 32;

    private final Acceptor tcp;
    private final DnsLink udp;
    private final InetSocketAddress address;
    private final Semaphore questions = new Semaphore(MAX_QUESTIONS);
    private final Semaphore connections = new Semaphore(MAX_CONNECTIONS);

    private DnsServer(Acceptor tcp, DnsLink udp, InetSocketAddress address) {
        this.tcp = tcp;
        this.udp = udp;
        this.address = address;
    }

    /**
     * Listens on {@code host}, an address or a name of this machine. Port 0 picks one that is free for both UDP and
     * TCP. Questions wait until {@link #serve} is called. A cancelled call leaves no socket open.
     *
     * @throws BindException if the port is taken or not allowed
     */
    public static DnsServer listen(String host, int port) throws IOException {
        for (int tries = 1; ; tries++) {
            Acceptor tcp = Acceptor.bind(host, port);
            try {
                InetSocketAddress address = tcp.address();
                return new DnsServer(tcp, DnsLink.bind(address), address);
            } catch (Throwable e) {
                tcp.close();
                if (!(e instanceof BindException) || port != 0 || tries == PORT_TRIES) {
                    throw e;
                }
            }
        }
    }

    /** The address and port that are bound. */
    public InetSocketAddress address() {
        return address;
    }

    /**
     * Answers questions until the server is closed or the caller is cancelled. Either way, the handlers that still run
     * are terminated and awaited. After a cancellation the server still listens.
     *
     * @throws IllegalStateException outside a fiber
     */
    public void serve(Handler handler) {
        Objects.requireNonNull(handler, "handler");
        Fibers.enclose(() -> {
            Fibers.spin("dns-tcp", () -> accept(handler));
            for (Packet query; (query = udp.receive(null)) != null; ) {
                dispatch(handler, udp, query, () -> {});
            }
        });
    }

    private void accept(Handler handler) throws IOException {
        for (Channel accepted; (accepted = tcp.accept()) != null; ) {
            DnsLink link = DnsLink.adopt(accepted);
            if (!connections.tryAcquire()) {
                link.close();
                continue;
            }
            Fibers.spin("dns-connection", () -> {
                try (link) {
                    Fibers.scope(() -> converse(handler, link));
                } finally {
                    connections.release();
                }
            });
        }
    }

    private void converse(Handler handler, DnsLink link) {
        Semaphore turns = new Semaphore(MAX_QUESTIONS_PER_CONNECTION);
        for (Packet query; (query = link.receive(IDLE_TIMEOUT)) != null; ) {
            turns.acquire();
            dispatch(handler, link, query, turns::release);
        }
    }

    private void dispatch(Handler handler, DnsLink link, Packet query, Runnable done) {
        int refusal = refusal(query);
        if (refusal != Packet.NO_ERROR || !questions.tryAcquire()) {
            send(link, error(query, refusal != Packet.NO_ERROR ? refusal : Packet.SERVER_FAILURE));
            done.run();
            return;
        }
        Fibers.spin("dns-question", () -> {
            try {
                send(link, answer(handler, link, query));
            } finally {
                questions.release();
                done.run();
            }
        });
    }

    private static int refusal(Packet query) {
        Packet.Query question = query.question();
        if (query.edns() != null && query.edns().version() != 0) {
            return Packet.BAD_VERSION;
        }
        if (query.opcode() != 0) {
            return Packet.NOT_IMPLEMENTED;
        }
        if (question == null) {
            return Packet.FORMAT_ERROR;
        }
        boolean isTransfer = question.type() > 250 && question.type() < Entry.ANY; // of a zone, or the old mail queries
        return question.dnsClass() != Packet.CLASS_IN || isTransfer ? Packet.REFUSED : Packet.NO_ERROR;
    }

    private static Packet answer(Handler handler, DnsLink link, Packet query) {
        Packet.Query asked = Objects.requireNonNull(query.question());
        InetSocketAddress client = query.peer() != null ? query.peer() : link.remoteAddress();
        if (client == null) {
            return error(query, Packet.SERVER_FAILURE); // it has gone
        }
        try {
            Question question = new Question(asked.name(), asked.type(), client);
            Answer answer = Fibers.cancelAfter(HANDLER_TIMEOUT, () -> Fibers.enclose(() -> handler.answer(question)));
            return Objects.requireNonNull(answer, "The handler returned null. Return an Answer.")
                    .replyTo(query, limit(query));
        } catch (Cancelled signal) {
            throw signal;
        } catch (Throwable e) {
            Fibers.checkpoint(); // an ordinary call that was only cancelled has not failed
            LOG.log(Level.WARNING, "The DNS handler failed for " + asked.name() + ", type " + asked.type(), e);
            return error(query, Packet.SERVER_FAILURE);
        }
    }

    private static int limit(Packet query) {
        if (query.peer() == null) {
            return MAX_MESSAGE_BYTES;
        }
        return query.edns() == null
                ? PLAIN_DATAGRAM_BYTES
                : Math.clamp(query.edns().datagramSize(), PLAIN_DATAGRAM_BYTES, Packet.Edns.OURS.datagramSize());
    }

    private static Packet error(Packet query, int code) {
        return query.reply(code, List.of(), List.of(), PLAIN_DATAGRAM_BYTES);
    }

    /** A client that takes no reply loses its connection. */
    private void send(DnsLink link, Packet reply) {
        try {
            Fibers.cancelAfter(SEND_TIMEOUT, () -> link.send(reply));
        } catch (IOException | TimedOutException e) {
            LOG.log(Level.DEBUG, "A DNS reply could not be sent", e);
            if (link != udp) {
                link.close();
            }
        }
    }

    /** Frees the port and ends {@link #serve}. Works in a cancelled scope. */
    @Override
    public void close() {
        tcp.close();
        udp.close();
    }

    @Override
    public String toString() {
        return "DnsServer[" + address + "]";
    }
}
