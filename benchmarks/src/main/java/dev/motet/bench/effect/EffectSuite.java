package dev.motet.bench.effect;

import com.sun.management.ThreadMXBean;
import dev.motet.bench.Jmh;
import dev.motet.bench.Jvms;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.Suite;
import dev.motet.fiber.Fibers;
import java.lang.management.ManagementFactory;
import java.util.List;

/** One operation of each kind of handler. */
public final class EffectSuite implements Suite {
    @Override
    public void run(Report report) throws Exception {
        Jmh jmh = new Jmh(EffectBenchmarks.class);
        String call = "interface call through a `ThreadLocal`";
        double peer = jmh.score("threadLocalCall");
        Target target = Target.atMost(3);
        report.ratio("`perform` in a fiber, past 1 unrelated set", "ns", jmh.score("performPast1"), call, peer, target);
        report.ratio("the same, past 100", "ns", jmh.score("performPast100"), call, peer, target);
        report.ratio("the same, on a plain thread", "ns", jmh.score("performOnPlainThread"), call, peer, target);
        double bytes =
                Double.parseDouble(Jvms.output(Jvms.command(List.of("-XX:-DoEscapeAnalysis"), Allocation.class)));
        report.figure("allocation by `perform`, escape analysis off", "B", bytes, Target.atMost(0));
        report.figure("a run that escapes", "ns", jmh.score("escape"), Target.NONE);
        report.ratio(
                "generator step in a fiber",
                "ns",
                jmh.score("generatorStep"),
                "channel hand-off",
                jmh.score("channelHandOff"),
                Target.atMost(2.5));
        double step = jmh.score("generatorStep");
        report.ratio(
                "generator step in a fiber",
                "ns",
                step,
                "bare park and unpark",
                jmh.score("generatorStepFloor"),
                Target.atMost(1.05));
        report.ratio(
                "generator step on a plain thread",
                "ns",
                jmh.score("generatorStepOnPlainThread"),
                "in a fiber",
                step,
                Target.atMost(1.5));
        report.ratio(
                "generator step on a plain thread",
                "ns",
                jmh.score("generatorStepOnPlainThread"),
                "two threads that only spin",
                jmh.score("generatorStepOnPlainThreadFloor"),
                Target.NONE);
        String byHand = "a hand-written `Iterator`";
        report.ratio(
                "generator in place, for each item",
                "ns",
                jmh.score("wholeGenerator"),
                byHand,
                jmh.score("wholeIterator"),
                Target.atMost(5));
        report.ratio(
                "generator in place, as a stream",
                "ns",
                jmh.score("streamOfGenerator"),
                byHand,
                jmh.score("streamOfIterator"),
                Target.atMost(5));
        report.ratio(
                "replay of a log of 100,000",
                "ns an entry",
                jmh.score("replayLongLog"),
                "a log of 1,000",
                jmh.score("replayShortLog"),
                Target.atMost(2));
    }

    /** Prints the whole bytes allocated for each {@code perform}. */
    static final class Allocation {
        private Allocation() {}

        public static void main(String[] args) {
            ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
            Fibers.run(() -> EffectBenchmarks.performPast(100)); // loading the classes allocates too
            long before = threads.getTotalThreadAllocatedBytes();
            Fibers.run(() -> EffectBenchmarks.performPast(100));
            System.out.println((threads.getTotalThreadAllocatedBytes() - before) / EffectBenchmarks.CALLS);
        }
    }
}
