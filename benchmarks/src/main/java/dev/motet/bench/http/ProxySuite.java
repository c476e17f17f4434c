package dev.motet.bench.http;

import dev.motet.bench.Contest;
import dev.motet.bench.Contest.Measure;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.ScratchFolder;
import dev.motet.bench.ServerProcess;
import dev.motet.bench.Suite;
import dev.motet.http.proxy.ReverseProxy;
import dev.motet.testing.Service;
import java.io.IOException;
import java.net.URI;

/** The reverse proxy beside one process of nginx, in front of a backend on the load generator's core. */
public final class ProxySuite implements Suite {
    private static final int PAGE_BYTES = 100_000;

    /** Connections are kept on both sides, as its manual advises, and it sends the forwarding headers that Motet does. */
    private static final String IN_SERVER = """
            keepalive_requests 1000000;
            location / {
                proxy_pass http://backend; proxy_http_version 1.1; proxy_set_header Connection "";
                proxy_set_header Host $http_host; proxy_set_header X-Forwarded-Host $http_host;
                proxy_set_header X-Forwarded-For $remote_addr; proxy_set_header X-Forwarded-Proto $scheme;
                proxy_buffer_size 16k; proxy_buffers 16 16k;
            }
            """;

    @Override
    public void run(Report report) throws Exception {
        try (ScratchFolder folder = ScratchFolder.create();
                ServerProcess backend = new ServerProcess(Backend.class);
                Service nginx = Service.nginx(
                        folder.path(),
                        IN_SERVER,
                        "upstream backend { server 127.0.0.1:" + backend.port()
                                + "; keepalive 128; keepalive_requests 1000000; }");
                Contest contest = new Contest()) {
            backend.pin("1");
            contest.enter(Contest.MOTET, OnMotet.class, backend.uri("http").toString());
            contest.enter(
                    "nginx",
                    new ServerProcess(ProcessHandle.of(nginx.process().pid()).orElseThrow(), nginx.port()));
            Wrk hello = new Wrk(64, 1, 1);
            Wrk page = new Wrk(16, 1, 1, "/page", 0);
            contest.warmUp(15, hello);
            contest.warmUp(10, page);
            contest.measure("proxied hello", 3, hello).report(report, Measure.PER_CPU_SECOND, peer -> Target.NONE);
            contest.measure("proxied 100 KB page", 3, page).report(report, Measure.PER_CPU_SECOND, peer -> Target.NONE);
        }
    }

    static final class Backend {
        private Backend() {}

        public static void main(String[] args) throws IOException {
            byte[] page = new byte[PAGE_BYTES];
            MotetHello.serve(request -> {
                if (request.path().equals("/page")) {
                    request.respond(page);
                } else {
                    request.respond(HelloSuite.TEXT);
                }
            });
        }
    }

    static final class OnMotet {
        private OnMotet() {}

        public static void main(String[] args) throws IOException {
            MotetHello.serve(ReverseProxy.to(URI.create(args[0])));
        }
    }
}
