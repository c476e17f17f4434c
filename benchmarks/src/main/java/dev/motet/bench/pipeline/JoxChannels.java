package dev.motet.bench.pipeline;

import com.softwaremill.jox.Channel;
import com.softwaremill.jox.Select;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * The same work, written by hand on Jox's channels and the JDK's virtual threads, which are what Jox's flows are built on. It stands
 * in for those, and handles no failure.
 */
final class JoxChannels {
    private JoxChannels() {}

    /** The buffer and its two ends hold {@code limit} tasks. */
    static long orderedMap(List<Integer> items, int limit, boolean waits) throws Exception {
        Channel<Future<Integer>> tasks = Channel.newBufferedChannel(limit - 2);
        try (ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor()) {
            threads.submit(() -> {
                for (int item : items) {
                    tasks.send(threads.submit(() -> {
                        if (waits) {
                            Thread.yield();
                        }
                        return item + 1;
                    }));
                }
                return tasks.doneOrClosed();
            });
            return threads.submit(() -> {
                        long sum = 0;
                        while (tasks.receiveOrClosed() instanceof Future<?> task) {
                            sum += (Integer) task.get();
                        }
                        return sum;
                    })
                    .get();
        }
    }

    static long merged(List<Integer> items, int inputs) throws Exception {
        Channel<Integer> merged = Channel.newBufferedChannel(64);
        AtomicInteger open = new AtomicInteger(inputs);
        try (ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor()) {
            for (int i = 0; i < inputs; i++) {
                threads.submit(() -> sendAll(items, merged, open));
            }
            return threads.submit(() -> {
                        long sum = 0;
                        while (merged.receiveOrClosed() instanceof Integer item) {
                            sum += item;
                        }
                        return sum;
                    })
                    .get();
        }
    }

    private static boolean sendAll(List<Integer> items, Channel<Integer> channel, AtomicInteger open)
            throws InterruptedException {
        for (Integer item : items) {
            channel.send(item);
        }
        if (open.decrementAndGet() == 0) {
            channel.done();
        }
        return true;
    }

    /** Each batch has a thread as its timer. */
    static long batchBySizeOrTime(List<Integer> items, int size, Duration within) throws Exception {
        Channel<Integer> channel = Channel.newBufferedChannel(size);
        try (ExecutorService threads = Executors.newVirtualThreadPerTaskExecutor()) {
            threads.submit(() -> sendAll(items, channel, new AtomicInteger(1)));
            return threads.submit(() -> {
                        long sum = 0;
                        while (channel.receiveOrClosed() instanceof Integer first) {
                            Channel<Duration> expiry = Channel.newBufferedChannel(1);
                            Future<?> timer = threads.submit(() -> {
                                Thread.sleep(within);
                                return expiry.sendOrClosed(within);
                            });
                            List<Integer> batch = new ArrayList<>(size);
                            batch.add(first);
                            while (batch.size() < size
                                    && Select.<Object>selectOrClosed(channel.receiveClause(), expiry.receiveClause())
                                            instanceof Integer item) {
                                batch.add(item);
                            }
                            timer.cancel(true);
                            sum += batch.size();
                        }
                        return sum;
                    })
                    .get();
        }
    }
}
