package dev.motet.bench;

import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Pattern;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;

/**
 * The scores of one class of JMH benchmarks: the median of 5 seconds in each of three JVMs, after 3 of warm-up. One JVM
 * is too few, since what its JIT happens to inline can move a score by a quarter.
 */
public final class Jmh {
    private final Map<String, Double> scores = new HashMap<>();

    public Jmh(Class<?> benchmarks) throws RunnerException {
        OptionsBuilder options = new OptionsBuilder();
        options.include(Pattern.quote(benchmarks.getCanonicalName() + "."))
                .forks(3)
                .warmupIterations(3)
                .warmupTime(TimeValue.seconds(1))
                .measurementIterations(5)
                .measurementTime(TimeValue.seconds(1))
                .shouldFailOnError(true)
                .jvmArgs(Jvms.FLAGS.toArray(String[]::new))
                // In a virtual machine, the first touch of each page of a growing heap can outweigh the work.
                .jvmArgsAppend("-Xms1g", "-Xmx1g", "-XX:+AlwaysPreTouch");
        for (RunResult result : new Runner(options.build()).run()) {
            scores.put(
                    result.getPrimaryResult().getLabel(),
                    result.getPrimaryResult().getStatistics().getPercentile(50));
        }
    }

    /** The score of a benchmark method, in the mode and unit that its annotations give. */
    public double score(String method) {
        return Objects.requireNonNull(scores.get(method), method);
    }
}
