package dev.motet.bench.kernel;

import dev.motet.bench.Jmh;
import dev.motet.bench.Jvms;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.Suite;
import java.util.List;

/** Hand-offs, starting a task, and the size of an idle one. */
public final class KernelSuite implements Suite {
    @Override
    public void run(Report report) throws Exception {
        Jmh jmh = new Jmh(KernelBenchmarks.class);
        report.ratio(
                "channel ping-pong",
                "round trips/ms",
                jmh.score("pingPongMotet"),
                "virtual threads, `LinkedBlockingQueue`",
                jmh.score("pingPongJdk"),
                Target.atLeast(5));
        report.ratio(
                "spin and await, one at a time",
                "tasks/ms",
                jmh.score("spinAwaitMotet"),
                "`StructuredTaskScope`",
                jmh.score("spinAwaitJdk"),
                Target.atLeast(2));
        report.ratio(
                "spin and await, 1,000 to a scope",
                "tasks/ms",
                jmh.score("fanOutMotet"),
                "`StructuredTaskScope`",
                jmh.score("fanOutJdk"),
                Target.atLeast(2));
        double bytes = Double.parseDouble(Jvms.output(Jvms.command(List.of("-Xmx4g"), SleepingFibers.class)));
        report.figure("a million sleeping fibers", "B of heap each", bytes, Target.atMost(900));
    }
}
