package dev.motet.bench.io;

import dev.motet.bench.Jmh;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.Suite;

/** Files of short lines, beside the JDK's buffered reader and writer. */
public final class FileLinesSuite implements Suite {
    @Override
    public void run(Report report) throws Exception {
        Jmh jmh = new Jmh(FileLinesBenchmarks.class);
        Target target = Target.atMost(3);
        double reader = jmh.score("readJdk");
        report.ratio(
                "200,000 lines to `Sink.ofFile`",
                "ms",
                jmh.score("writeMotet"),
                "BufferedWriter",
                jmh.score("writeJdk"),
                target);
        report.ratio(
                "200,000 lines from `Source.ofFile`", "ms", jmh.score("readMotet"), "BufferedReader", reader, target);
        report.ratio(
                "200,000 lines from `Pipeline.lines`",
                "ms",
                jmh.score("readPipeline"),
                "BufferedReader",
                reader,
                target);
    }
}
