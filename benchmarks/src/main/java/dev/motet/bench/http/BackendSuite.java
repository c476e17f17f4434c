package dev.motet.bench.http;

import dev.motet.bench.Contest;
import dev.motet.bench.Contest.Measure;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.ServerProcess;
import dev.motet.bench.Suite;
import dev.motet.http.client.Client;
import io.helidon.webclient.http1.Http1Client;
import java.io.IOException;
import java.net.URI;

/** A handler that fetches its answer from a local backend, which is bare Netty on the load generator's core. */
public final class BackendSuite implements Suite {
    @Override
    public void run(Report report) throws Exception {
        try (ServerProcess backend = new ServerProcess(NettyHello.class);
                Contest contest = new Contest()) {
            backend.pin("1");
            contest.enter(Contest.MOTET, OnMotet.class, backend.uri("http").toString());
            contest.enter("Helidon", OnHelidon.class, backend.uri("http").toString());
            Wrk load = new Wrk(64, 1, 2);
            contest.warmUp(10, load);
            Contest.Results results = contest.measure("a call to a backend", 1, load);
            results.report(report, Measure.PER_SECOND, peer -> Target.atLeast(1.3));
            results.report(report, Measure.PER_CPU_SECOND, peer -> Target.atLeast(1.3));
            results.report(report, Measure.P99, peer -> Target.atMost(1));
        }
    }

    static final class OnMotet {
        private OnMotet() {}

        public static void main(String[] args) throws IOException {
            URI backend = URI.create(args[0]);
            Client client = Client.create();
            MotetHello.serve(request -> request.respond(client.get(backend).readText()));
        }
    }

    static final class OnHelidon {
        private OnHelidon() {}

        public static void main(String[] args) throws IOException {
            Http1Client client = Http1Client.builder()
                    .baseUri(args[0])
                    .socketOptions(socket -> socket.tcpNoDelay(true))
                    .build();
            HelidonHello.serve((request, response) -> response.send(client.get().requestEntity(String.class)));
        }
    }
}
