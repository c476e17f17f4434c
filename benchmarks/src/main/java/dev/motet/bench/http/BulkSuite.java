package dev.motet.bench.http;

import static dev.motet.bench.http.BulkServers.BODY_BYTES;

import dev.motet.bench.Contest;
import dev.motet.bench.Contest.Measure;
import dev.motet.bench.KeyFile;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.ScratchFolder;
import dev.motet.bench.Suite;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Bodies of 8 MiB up and down, a page of 100 KB and a file of 8 MiB, in the clear and over HTTP/2 with TLS. */
public final class BulkSuite implements Suite {
    /** A large body takes too few requests for the JIT to compile what each request runs, so small ones warm that up. */
    private static final int SMALL_BYTES = 300_000;

    @Override
    public void run(Report report) throws Exception {
        try (ScratchFolder folder = ScratchFolder.create();
                KeyFile keys = KeyFile.create()) {
            Path files = folder.path();
            Files.write(files.resolve("" + BODY_BYTES), new byte[BODY_BYTES]);
            Files.write(files.resolve("" + SMALL_BYTES), new byte[SMALL_BYTES]);
            try (Contest contest = new Contest()) {
                for (String name : List.of(Contest.MOTET, "Vert.x", "Helidon", BulkServers.RAW)) {
                    contest.enter(name, BulkServers.class, name, files.toString());
                }
                measure(
                        report,
                        contest,
                        "HTTP/1.1",
                        (connections, path, bodyBytes) -> new Wrk(connections, 1, 1, path, bodyBytes));
            }
            try (Contest contest = new Contest()) {
                for (String name : List.of(Contest.MOTET, "Vert.x", "Helidon")) {
                    contest.enter(
                            name,
                            BulkServers.class,
                            name,
                            files.toString(),
                            keys.path().toString());
                }
                measure(
                        report,
                        contest,
                        "HTTP/2 over TLS",
                        (connections, path, bodyBytes) -> new H2load(
                                path,
                                bodyBytes == 0
                                        ? List.of("-D1", "-c" + connections)
                                        : List.of("-D1", "-c" + connections, "-d", files + "/" + bodyBytes)));
            }
        }
    }

    /** Makes a second of load. */
    private interface Loads {
        Contest.Load of(int connections, String path, int bodyBytes);
    }

    private static void measure(Report report, Contest contest, String protocol, Loads loads) throws Exception {
        Map<String, Contest.Load> works = new LinkedHashMap<>();
        works.put("upload", loads.of(2, "/up", BODY_BYTES));
        works.put("download", loads.of(2, "/down", 0));
        works.put("100 KB page", loads.of(16, "/page", 0));
        works.put("static file", loads.of(2, "/" + BODY_BYTES, 0));
        for (int pass = 0; pass < 2; pass++) {
            for (Contest.Load load : works.values()) {
                contest.warmUp(1, load);
            }
            contest.warmUp(3, loads.of(16, "/up", SMALL_BYTES));
            contest.warmUp(3, loads.of(16, "/" + SMALL_BYTES, 0));
        }
        for (Map.Entry<String, Contest.Load> work : works.entrySet()) {
            contest.warmUp(3, work.getValue());
            contest.measure(work.getKey() + ", " + protocol, 2, work.getValue())
                    .report(report, Measure.PER_CPU_SECOND, peer -> Target.atLeast(1));
        }
    }
}
