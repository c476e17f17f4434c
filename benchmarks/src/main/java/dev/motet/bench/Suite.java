package dev.motet.bench;

/** A group of measurements that {@code benchmarks/run} can run by name. */
@FunctionalInterface
public interface Suite {
    void run(Report report) throws Exception;
}
