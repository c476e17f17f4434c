package dev.motet.bench.http;

import dev.motet.bench.Contest;
import dev.motet.bench.Contest.Measure;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.ScratchFolder;
import dev.motet.bench.ServerProcess;
import dev.motet.bench.Suite;
import dev.motet.testing.Service;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.Statement;
import java.util.List;

/**
 * A record as JSON; and one or twenty rows, each fetched by a query of its own, as JSON. PostgreSQL has the load generator's core.
 * To measure only some of the work, name their paths, as in -Dbench.paths=/json,/one.
 */
public final class ServiceSuite implements Suite {
    private record Work(String name, String path, int connections) {
        Wrk load() {
            return new Wrk(connections, 1, 1, path, 0);
        }
    }

    private static final List<Work> WORKS = List.of(
            new Work("JSON", "/json", 64),
            new Work("one query", "/one", 64),
            new Work("one query, one client", "/one", 1),
            new Work("twenty queries", "/twenty", 64),
            new Work("twenty queries, sent together", "/together", 64));

    @Override
    public void run(Report report) throws Exception {
        List<Work> works = WORKS.stream()
                .filter(work -> System.getProperty("bench.paths", work.path).contains(work.path))
                .toList();
        try (ScratchFolder data = ScratchFolder.create();
                Service postgres = Service.postgres(data.path());
                Contest contest = new Contest()) {
            ServerProcess.pin(
                    ProcessHandle.of(postgres.process().pid()).orElseThrow(), "1"); // its children inherit that
            String port = String.valueOf(postgres.port());
            try (Connection connection = DriverManager.getConnection(ServiceServers.url(port));
                    Statement statement = connection.createStatement()) {
                statement.execute(ServiceServers.SCHEMA);
            }
            contest.enter(Contest.MOTET, ServiceServers.OnMotet.class, port);
            contest.enter("Vert.x", ServiceServers.OnVertx.class, port);
            contest.enter("Helidon", ServiceServers.OnHelidon.class, port);
            for (Work work : works) {
                contest.warmUp(15, work.load());
            }
            for (Work work : works) {
                contest.measure(work.name, 3, work.load())
                        .report(report, Measure.PER_CPU_SECOND, peer -> Target.atLeast(1));
            }
        }
    }
}
