package dev.motet.bench.http;

import dev.motet.bench.Contest;
import dev.motet.bench.Contest.Measure;
import dev.motet.bench.KeyFile;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.Suite;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Bodies of 8 MiB up and down, a page of 100 KB and a file of 8 MiB, in the clear and over HTTP/2 with TLS. */
public final class BulkSuite implements Suite {
    @Override
    public void run(Report report) throws Exception {
        Path file = Files.createTempFile("motet-bench", ".bin");
        try (KeyFile keys = KeyFile.create()) {
            Files.write(file, new byte[BulkServers.BODY_BYTES]);
            try (Contest contest = new Contest()) {
                for (String name : List.of(Contest.MOTET, "Vert.x", "Helidon", BulkServers.RAW)) {
                    contest.enter(name, BulkServers.class, name, file.toString());
                }
                measure(report, contest, false, file);
            }
            try (Contest contest = new Contest()) {
                for (String name : List.of(Contest.MOTET, "Vert.x", "Helidon")) {
                    contest.enter(
                            name,
                            BulkServers.class,
                            name,
                            file.toString(),
                            keys.path().toString());
                }
                measure(report, contest, true, file);
            }
        } finally {
            Files.delete(file);
        }
    }

    private static void measure(Report report, Contest contest, boolean secure, Path file) throws Exception {
        Map<String, Contest.Load> works = new LinkedHashMap<>();
        works.put("upload", new H2load(secure, "/up", List.of("-c2", "-D1", "-d", file.toString())));
        works.put("download", new H2load(secure, "/down", List.of("-c2", "-D1")));
        works.put("100 KB page", new H2load(secure, "/page", List.of("-c16", "-D1")));
        works.put("static file", new H2load(secure, "/file", List.of("-c2", "-D1")));
        for (Contest.Load load : works.values()) {
            contest.warmUp(4, load);
        }
        for (Map.Entry<String, Contest.Load> work : works.entrySet()) {
            contest.warmUp(2, work.getValue());
            contest.measure(work.getKey() + (secure ? ", HTTP/2 over TLS" : ", HTTP/1.1"), 1, work.getValue())
                    .report(report, Measure.PER_CPU_SECOND, peer -> Target.atLeast(1));
        }
    }
}
