package dev.motet.bench.http;

import dev.motet.bench.Contest;
import dev.motet.bench.Contest.Measure;
import dev.motet.bench.KeyFile;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.ServerProcess;
import dev.motet.bench.Suite;
import dev.motet.bench.Worker;
import dev.motet.fiber.Fibers;
import dev.motet.fiber.Loop;
import dev.motet.http.client.Client;
import dev.motet.io.ClientTls;
import io.vertx.core.Vertx;
import io.vertx.core.http.HttpClient;
import io.vertx.core.http.HttpClientOptions;
import io.vertx.core.http.HttpClientResponse;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.http.HttpVersion;
import io.vertx.core.http.PoolOptions;
import io.vertx.core.net.OpenSSLEngineOptions;
import java.io.IOException;
import java.net.URI;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;

/** The client alone, on core 0: 64 callers on one loop each fetch a hello as text, again and again, from a server on core 1. */
public final class ClientSuite implements Suite {
    private static final int CALLERS = 64;

    @Override
    public void run(Report report) throws Exception {
        try (ServerProcess server = new ServerProcess(NettyHello.class)) {
            run(report, "the client, HTTP/1.1", server, "http");
        }
        try (KeyFile keys = KeyFile.create();
                ServerProcess server = new ServerProcess(
                        SecureServers.class, "Vert.x", keys.path().toString())) {
            run(report, "the client, HTTP/2 over TLS", server, "https");
        }
    }

    private static void run(Report report, String work, ServerProcess server, String scheme) throws Exception {
        server.pin("1");
        Map<ServerProcess, Worker> clients = new HashMap<>();
        try (Contest contest = new Contest()) {
            for (String name : List.of(Contest.MOTET, "Vert.x")) {
                Worker client = new Worker(
                        0,
                        ServerProcess.flags("1g"),
                        ClientSuite.class,
                        name,
                        server.uri(scheme).toString());
                ServerProcess measured = new ServerProcess(client.handle(), 0);
                clients.put(measured, client);
                contest.enter(name, measured);
            }
            Contest.Load load =
                    measured -> Objects.requireNonNull(clients.get(measured)).slice();
            contest.warmUp(15, load);
            Contest.Results results = contest.measure(work, 1, load);
            results.report(report, Measure.PER_SECOND, peer -> Target.atLeast(0.9));
            results.report(report, Measure.PER_CPU_SECOND, peer -> Target.atLeast(0.9));
        }
    }

    /** The arguments are the name of a client and a URI. */
    public static void main(String[] args) throws Exception {
        URI uri = URI.create(args[1]);
        Worker.obey(args[0].equals(Contest.MOTET) ? motet(uri) : vertx(uri));
    }

    private static void check(String body) {
        if (!body.equals(HelloSuite.TEXT)) {
            throw new IllegalStateException("The server answered " + body);
        }
    }

    private static Worker.Work motet(URI uri) {
        Loop loop = Loop.start();
        Client client = Client.builder().tls(ClientTls.insecure()).build();
        List<Integer> callers = IntStream.range(0, CALLERS).boxed().toList();
        return millis -> {
            long end = System.nanoTime() + millis * 1_000_000;
            List<Long> counts = loop.spin(() -> Fibers.mapParallel(callers, CALLERS, caller -> fetch(client, uri, end)))
                    .await();
            return counts.stream().mapToLong(Long::longValue).sum();
        };
    }

    private static long fetch(Client client, URI uri, long end) throws IOException {
        long count = 0;
        for (; System.nanoTime() < end; count++) {
            check(client.get(uri).readText());
        }
        return count;
    }

    private static Worker.Work vertx(URI uri) {
        Vertx vertx = VertxHello.start(1);
        HttpClientOptions options =
                new HttpClientOptions().setDefaultHost(uri.getHost()).setDefaultPort(uri.getPort());
        if (uri.getScheme().equals("https")) {
            options.setSsl(true)
                    .setUseAlpn(true)
                    .setProtocolVersion(HttpVersion.HTTP_2)
                    .setSslEngineOptions(new OpenSSLEngineOptions())
                    .setTrustAll(true)
                    .setVerifyHost(false);
        }
        HttpClient client = vertx.createHttpClient(options, new PoolOptions().setHttp1MaxSize(CALLERS));
        return millis -> {
            long end = System.nanoTime() + millis * 1_000_000;
            List<CompletableFuture<Long>> counts = IntStream.range(0, CALLERS)
                    .mapToObj(caller -> new CompletableFuture<Long>())
                    .toList();
            vertx.runOnContext(start -> counts.forEach(count -> fetch(client, end, 0, count)));
            return counts.stream().mapToLong(CompletableFuture::join).sum();
        };
    }

    private static void fetch(HttpClient client, long end, long done, CompletableFuture<Long> count) {
        if (System.nanoTime() >= end) {
            count.complete(done);
            return;
        }
        client.request(HttpMethod.GET, "/")
                .compose(request -> request.send().compose(HttpClientResponse::body))
                .map(body -> {
                    check(body.toString());
                    return done + 1;
                })
                .onComplete(next -> fetch(client, end, next, count), count::completeExceptionally);
    }
}
