package dev.motet.bench.kernel;

import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.spin;

import dev.motet.fiber.Fiber;
import dev.motet.sync.Channel;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.StructuredTaskScope;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.OutputTimeUnit;

/** Each invocation does a batch inside a fiber or a virtual thread, so that entering one is no part of the score. */
@OutputTimeUnit(TimeUnit.MILLISECONDS)
@OperationsPerInvocation(KernelBenchmarks.BATCH)
public class KernelBenchmarks {
    static final int BATCH = 50_000;
    private static final int FAN = 1_000;
    private static final Integer BALL = 1;

    @Benchmark
    public long pingPongMotet() {
        return run(() -> {
            Channel<Integer> ping = Channel.rendezvous();
            Channel<Integer> pong = Channel.rendezvous();
            spin(() -> {
                for (int i = 0; i < BATCH; i++) {
                    pong.send(ping.receive());
                }
            });
            long sum = 0;
            for (int i = 0; i < BATCH; i++) {
                ping.send(BALL);
                sum += pong.receive();
            }
            return sum;
        });
    }

    @Benchmark
    public long pingPongJdk() throws Exception {
        BlockingQueue<Integer> ping = new LinkedBlockingQueue<>();
        BlockingQueue<Integer> pong = new LinkedBlockingQueue<>();
        try (ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor()) {
            Future<Long> echo = threads.submit(() -> {
                for (int i = 0; i < BATCH; i++) {
                    pong.put(ping.take());
                }
                return 0L;
            });
            Future<Long> serve = threads.submit(() -> {
                long sum = 0;
                for (int i = 0; i < BATCH; i++) {
                    ping.put(BALL);
                    sum += pong.take();
                }
                return sum;
            });
            return echo.get() + serve.get();
        }
    }

    @Benchmark
    public long spinAwaitMotet() {
        return run(() -> {
            long sum = 0;
            for (int i = 0; i < BATCH; i++) {
                sum += spin(() -> BALL).await();
            }
            return sum;
        });
    }

    /** A scope can be joined only once, so starting one task and waiting for it takes a scope. */
    @Benchmark
    public long spinAwaitJdk() throws Exception {
        return inVirtualThread(() -> {
            long sum = 0;
            for (int i = 0; i < BATCH; i++) {
                try (StructuredTaskScope<Integer, Void> scope = StructuredTaskScope.open()) {
                    StructuredTaskScope.Subtask<Integer> task = scope.fork(() -> BALL);
                    scope.join();
                    sum += task.get();
                }
            }
            return sum;
        });
    }

    @Benchmark
    public long fanOutMotet() {
        return run(() -> {
            long sum = 0;
            for (int i = 0; i < BATCH; i += FAN) {
                List<Fiber<Integer>> fibers = new ArrayList<>(FAN);
                scope(() -> {
                    for (int j = 0; j < FAN; j++) {
                        fibers.add(spin(() -> BALL));
                    }
                });
                for (Fiber<Integer> fiber : fibers) {
                    sum += fiber.await();
                }
            }
            return sum;
        });
    }

    @Benchmark
    public long fanOutJdk() throws Exception {
        return inVirtualThread(() -> {
            long sum = 0;
            for (int i = 0; i < BATCH; i += FAN) {
                List<StructuredTaskScope.Subtask<Integer>> tasks = new ArrayList<>(FAN);
                try (StructuredTaskScope<Integer, Void> scope = StructuredTaskScope.open()) {
                    for (int j = 0; j < FAN; j++) {
                        tasks.add(scope.fork(() -> BALL));
                    }
                    scope.join();
                }
                for (StructuredTaskScope.Subtask<Integer> task : tasks) {
                    sum += task.get();
                }
            }
            return sum;
        });
    }

    private static long inVirtualThread(Callable<Long> batch) throws Exception {
        try (ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor()) {
            return threads.submit(batch).get();
        }
    }
}
