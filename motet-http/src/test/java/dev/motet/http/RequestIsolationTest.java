package dev.motet.http;

import static dev.motet.fiber.Fibers.runParallel;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Certificates.CA;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.effect.Generator;
import dev.motet.fiber.Fiber;
import dev.motet.fiber.Futures;
import dev.motet.fiber.ThreadPool;
import dev.motet.http.Asker.Way;
import dev.motet.io.internal.netty.Transport;
import dev.motet.sync.Channel;
import dev.motet.sync.Mailbox;
import dev.motet.sync.Mutex;
import java.io.IOException;
import java.net.SocketAddress;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Nothing that a request leaves behind, and no way in which it ends, touches another request or the connection. */
class RequestIsolationTest extends ServerFixture {
    private static final ThreadLocal<String> LOCAL = new ThreadLocal<>();
    private static final ThreadLocal<String> INHERITED = new InheritableThreadLocal<>();
    private static final String CLEAN = "null, the server's, unnamed, usual loader, not interrupted, unlocked, alone";

    private final Mutex mutex = Mutex.create();
    private final Mutex ofGenerator = Mutex.create();
    private final Mailbox<String> mailbox = Mailbox.unbounded();
    private final List<Thread> earlierThreads = new CopyOnWriteArrayList<>();
    private final List<Fiber<?>> earlierFibers = new CopyOnWriteArrayList<>();
    private final Set<SocketAddress> clientPorts = ConcurrentHashMap.newKeySet();
    private final Channel<String> siblingBegan = Channel.unbounded();
    private final Channel<String> siblingMayEnd = Channel.unbounded();

    RequestIsolationTest() {
        super(Transport.available().getFirst(), false);
    }

    static Stream<Way> ways() {
        return Way.available();
    }

    private void start() throws IOException {
        ClassLoader usual = Thread.currentThread().getContextClassLoader();
        INHERITED.set("the server's");
        try {
            server = settings.listen("127.0.0.1", 0, CA.serverTls()).start(request -> {
                clientPorts.add(request.remoteAddress());
                if (request.path().equals("/litter")) {
                    lookAndLitter(request, usual);
                } else {
                    misbehave(request);
                }
            });
        } finally {
            INHERITED.remove();
        }
    }

    private void lookAndLitter(Request request, ClassLoader usual) throws IOException {
        Thread thread = Thread.currentThread();
        for (Fiber<?> earlier : earlierFibers) {
            Futures.await(Futures.toFuture(earlier)); // a stream's response can be a moment ahead of its fiber's end
            earlier.terminate();
        }
        earlierThreads.forEach(Thread::interrupt);
        String seen = String.join(
                ", ",
                LOCAL.get(),
                INHERITED.get(),
                thread.getName().isEmpty() ? "unnamed" : thread.getName(),
                usual.equals(thread.getContextClassLoader()) ? "usual loader" : "another loader",
                thread.isInterrupted() ? "interrupted" : "not interrupted",
                mutex.isLocked() || ofGenerator.isLocked() ? "locked" : "unlocked",
                earlierThreads.contains(thread) ? "reused" : "alone");
        LOCAL.set("litter");
        INHERITED.set("litter");
        thread.setName("litter");
        thread.setContextClassLoader(new URLClassLoader(new URL[0]));
        mutex.lock();
        Generator.of(out -> ofGenerator.withLock(() -> out.emit(1))).next();
        mailbox.open();
        earlierThreads.add(thread);
        earlierFibers.add(Fiber.current().orElseThrow());
        thread.interrupt();
        request.respond(seen);
    }

    private void misbehave(Request request) throws Exception {
        Fiber<?> self = Fiber.current().orElseThrow();
        switch (request.path()) {
            case "/sibling" -> {
                siblingBegan.send("began");
                request.respond(siblingMayEnd.receive());
                return;
            }
            case "/interrupt" -> Thread.currentThread().interrupt();
            case "/cancel" -> self.cancel();
            case "/raise" -> self.raise(new IllegalStateException());
            case "/terminate" -> self.terminate();
            case "/restart" -> self.restart();
            case "/child" -> self.spin(() -> Integer.parseInt("none"));
            case "/error" -> throw new OutOfMemoryError();
            case "/close" -> ThreadPool.shared().run(server::close);
            case "/await" -> server.await();
            case "/orphan" -> {
                Fiber<?> orphan = self.parent().orElseThrow().spin(() -> Integer.parseInt("none"));
                var _ = catchThrowable(orphan::await);
                self.terminate();
            }
            default -> throw new AssertionError(request.path());
        }
        sleepForever();
    }

    private static final Map<String, Integer> MISBEHAVIOUR = Map.of(
            "/interrupt",
            500,
            "/cancel",
            500,
            "/raise",
            500,
            "/child",
            500,
            "/error",
            500,
            "/close",
            500,
            "/await",
            500,
            "/orphan",
            503,
            "/terminate",
            503,
            "/restart",
            503);

    @ParameterizedTest
    @MethodSource("ways")
    void eachRequestStartsClean(Way way) throws Exception {
        start();
        try (Asker asker = new Asker(way, server)) {
            for (int request = 0; request < 4; request++) {
                assertThat(asker.get("/litter").text()).isEqualTo(CLEAN);
            }
        }
        assertThat(clientPorts).hasSize(1);
    }

    @Test
    void soDoesEachOfALongPipeline() throws Exception {
        start();
        RawClient client = client().send("GET /litter HTTP/1.1\r\nHost: test\r\n\r\n".repeat(150));
        for (int request = 0; request < 150; request++) {
            assertThat(client.reply().body()).isEqualTo(CLEAN);
        }
    }

    @ParameterizedTest
    @MethodSource("ways")
    void aRequestThatEndsBadlyIsAnsweredAndLeavesItsSiblingAndItsConnection(Way way) throws Exception {
        start();
        try (Asker asker = new Asker(way, server)) {
            runParallel(() -> {
                boolean multiplexed = !way.protocol.equals("HTTP/1.1");
                Fiber<String> sibling =
                        multiplexed ? spin(() -> asker.get("/sibling").text()) : null;
                if (multiplexed) {
                    siblingBegan.receive();
                }
                for (Map.Entry<String, Integer> each : MISBEHAVIOUR.entrySet()) {
                    Asker.Reply reply = asker.get(each.getKey());
                    assertThat(reply.status()).as(each.getKey() + reply.text()).isEqualTo(each.getValue());
                    if (each.getValue() == 500) {
                        logs.await("GET " + each.getKey());
                    } else if (each.getKey().equals("/orphan")) {
                        logs.await("outlived its request");
                    }
                }
                siblingMayEnd.send("unharmed");
                assertThat(multiplexed ? sibling.await() : asker.get("/sibling").text())
                        .isEqualTo("unharmed");
            });
        }
        assertThat(clientPorts).hasSize(1);
    }

    @Test
    void pipelinedRequestsAreAnsweredInOrderHoweverEachEnds() throws Exception {
        start();
        List<String> paths = new ArrayList<>(new TreeSet<>(MISBEHAVIOUR.keySet()));
        paths.add("/litter");
        for (int seed = 0; seed < 10; seed++) {
            Random random = new Random(seed);
            List<String> sent =
                    random.ints(20, 0, paths.size()).mapToObj(paths::get).toList();
            RawClient client = client().send(sent.stream()
                    .map(path -> "GET " + path + " HTTP/1.1\r\nHost: test\r\n\r\n")
                    .collect(Collectors.joining()));
            for (String path : sent) {
                int status = client.reply().status();
                assertThat(status).as("seed " + seed).isEqualTo(MISBEHAVIOUR.getOrDefault(path, 200));
                if (status == 500) {
                    logs.await("GET " + path);
                } else if (path.equals("/orphan")) {
                    logs.await("outlived its request");
                }
            }
        }
    }

    @Test
    void aPipelinedResponseIsNotHeldBackByTheWaitOfTheNext() throws Exception {
        start();
        RawClient client =
                client().send("GET /litter HTTP/1.1\r\nHost: a\r\n\r\nGET /sibling HTTP/1.1\r\nHost: a\r\n\r\n");
        assertThat(client.reply().body()).isEqualTo(CLEAN);
        siblingMayEnd.send("second");
        assertThat(client.reply().body()).isEqualTo("second");
    }
}
