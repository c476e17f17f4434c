package dev.motet.interop.simulation;

import static dev.motet.interop.simulation.Idiom.refused;
import static dev.motet.interop.simulation.Idiom.varies;
import static dev.motet.interop.simulation.Idiom.works;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.motet.fiber.Action;
import dev.motet.test.Host;
import dev.motet.test.SimulatedNetwork;
import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.TimerTask;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.Exchanger;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.ForkJoinTask;
import java.util.concurrent.Phaser;
import java.util.concurrent.RecursiveTask;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;

final class ThreadIdioms {
    private static final ExecutorService SHARED_POOL = Executors.newFixedThreadPool(2);

    private static final class Mailbox {
        private String letter;

        synchronized void put(String next) throws InterruptedException {
            while (letter != null) {
                wait();
            }
            letter = next;
            notifyAll();
        }

        synchronized String take() throws InterruptedException {
            while (letter == null) {
                wait();
            }
            String taken = letter;
            letter = null;
            notifyAll();
            return taken;
        }
    }

    private static final class Flag {
        volatile boolean raised;
    }

    private static final class Sum extends RecursiveTask<Long> {
        private static final long serialVersionUID = 1;
        private final int from;
        private final int to;

        Sum(int from, int to) {
            this.from = from;
            this.to = to;
        }

        @Override
        protected Long compute() {
            assertTrue(inForkJoinPool() || Thread.currentThread().isVirtual());
            if (to - from < 10) {
                return LongStream.range(from, to).sum();
            }
            ForkJoinTask<Long> left = new Sum(from, (from + to) / 2).fork();
            return new Sum((from + to) / 2, to).compute() + left.join();
        }
    }

    private ThreadIdioms() {}

    static Runnable task(Action<?> action) {
        return () -> assertDoesNotThrow(action::run);
    }

    static void together(Action<?>... actions) throws InterruptedException {
        List<Thread> threads =
                Stream.of(actions).map(action -> new Thread(task(action))).toList();
        threads.forEach(Thread::start);
        for (Thread thread : threads) {
            thread.join();
        }
    }

    private static List<Integer> orderOn(ExecutorService executor) throws Exception {
        List<Integer> order = new CopyOnWriteArrayList<>();
        executor.invokeAll(IntStream.range(0, 8)
                .<Callable<Boolean>>mapToObj(i -> () -> {
                    Thread.sleep(1000);
                    return order.add(i);
                })
                .toList());
        assertThat(order).hasSize(8);
        return order;
    }

    private static Object spinUntilRaised(Runnable pause) {
        Flag flag = new Flag();
        Thread.ofPlatform().start(task(() -> {
            Thread.sleep(300);
            flag.raised = true;
        }));
        while (!flag.raised) {
            pause.run();
        }
        assertThat(System.nanoTime()).isBetween(300_000_000L, 310_000_000L);
        return "";
    }

    static List<Idiom> all() {
        return List.of(
                varies("new Thread and join", () -> {
                    StringBuilder order = new StringBuilder();
                    together(
                            () -> order.append('a'),
                            () -> order.append('b'),
                            () -> order.append('c'),
                            () -> order.append('d'));
                    assertEquals(4, order.length());
                    return order;
                }),
                works("a subclass of Thread, which is its own current thread", () -> {
                    List<Object> seen = new ArrayList<>();
                    Thread thread = new Thread() {
                        @Override
                        public void run() {
                            seen.addAll(List.of(
                                    currentThread() == this,
                                    isVirtual(),
                                    getName(),
                                    currentThread().threadId()));
                            assertThrows(InterruptedException.class, () -> sleep(60_000));
                        }
                    };
                    thread.start();
                    thread.join(1000);
                    assertEquals(
                            List.of(true, Thread.State.TIMED_WAITING), List.of(thread.isAlive(), thread.getState()));
                    thread.interrupt();
                    assertTrue(thread.join(Duration.ofSeconds(1)));
                    assertThrows(IllegalThreadStateException.class, thread::start);
                    assertThat(seen).startsWith(true, false, "Thread-0");
                    return seen;
                }),
                works("thread-locals and a handler for uncaught exceptions", () -> {
                    ThreadLocal<String> user = new InheritableThreadLocal<>();
                    user.set("at its making");
                    CompletableFuture<Throwable> uncaught = new CompletableFuture<>();
                    Thread thread = Thread.ofPlatform()
                            .uncaughtExceptionHandler((_, error) -> uncaught.complete(error))
                            .unstarted(() -> {
                                throw new IllegalStateException(user.get());
                            });
                    user.set("at its start");
                    thread.start();
                    assertThat(uncaught.get()).hasMessage("at its making");
                    return "";
                }),
                varies("a fixed pool", () -> {
                    try (ExecutorService pool = Executors.newFixedThreadPool(4)) {
                        List<Integer> order = orderOn(pool);
                        assertEquals(2_000_000_000L, System.nanoTime());
                        return order;
                    }
                }),
                varies("a cached pool that is never shut down", () -> orderOn(Executors.newCachedThreadPool())),
                varies("virtual threads", () -> {
                    try (ExecutorService each = Executors.newVirtualThreadPerTaskExecutor()) {
                        return orderOn(each);
                    }
                }),
                varies("a pool in a static field", () -> orderOn(SHARED_POOL)),
                works("a scheduled executor", () -> {
                    AtomicInteger ticks = new AtomicInteger();
                    ScheduledExecutorService timer = Executors.newScheduledThreadPool(1);
                    timer.scheduleAtFixedRate(ticks::incrementAndGet, 1, 1, TimeUnit.HOURS);
                    Thread.sleep(Duration.ofMinutes(24 * 60 + 1));
                    timer.shutdownNow();
                    assertTrue(timer.awaitTermination(1, TimeUnit.SECONDS));
                    assertEquals(24, ticks.get());
                    return ticks;
                }),
                works("java.util.Timer", () -> {
                    CompletableFuture<Long> fired = new CompletableFuture<>();
                    new java.util.Timer()
                            .schedule(
                                    new TimerTask() {
                                        @Override
                                        public void run() {
                                            fired.complete(System.nanoTime());
                                        }
                                    },
                                    90_000);
                    assertEquals(90_000_000_000L, fired.get());
                    return "";
                }),
                varies("CompletableFuture on the common pool", () -> {
                    Queue<String> order = new ConcurrentLinkedQueue<>();
                    CompletableFuture.allOf(IntStream.range(0, 6)
                                    .mapToObj(i -> CompletableFuture.supplyAsync(() -> i)
                                            .thenAcceptAsync(_ -> order.add(i + " on " + Thread.currentThread())))
                                    .toArray(CompletableFuture<?>[]::new))
                            .get();
                    assertThat(order).hasSize(6).allMatch(line -> line.contains("commonPool"));
                    return order;
                }),
                works("a ThreadGroup", () -> {
                    ThreadGroup group = new ThreadGroup("workers");
                    Thread thread = Thread.ofPlatform()
                            .group(group)
                            .start(() -> assertThrows(InterruptedException.class, () -> Thread.sleep(60_000)));
                    assertEquals(
                            List.of(1, Set.of(thread)),
                            List.of(
                                    group.activeCount(),
                                    Thread.getAllStackTraces().keySet()));
                    group.interrupt();
                    assertTrue(thread.join(Duration.ofSeconds(1)));
                    return thread;
                }),
                works("CompletableFuture's timeouts", () -> {
                    assertThatThrownBy(new CompletableFuture<>().orTimeout(1, TimeUnit.HOURS)::join)
                            .hasCauseInstanceOf(TimeoutException.class);
                    CompletableFuture.runAsync(() -> {}, CompletableFuture.delayedExecutor(1, TimeUnit.HOURS))
                            .get();
                    assertEquals(
                            1,
                            ForkJoinPool.commonPool()
                                    .schedule(() -> 1, 1, TimeUnit.HOURS)
                                    .get());
                    assertEquals(Duration.ofHours(3).toNanos(), System.nanoTime());
                    return "";
                }),
                varies("a parallel stream", () -> {
                    Queue<Integer> order = new ConcurrentLinkedQueue<>();
                    assertEquals(
                            780,
                            IntStream.range(0, 40).parallel().peek(order::add).sum());
                    return order;
                }),
                works("fork and join", () -> {
                    try (ForkJoinPool pool = new ForkJoinPool()) {
                        assertEquals(4950, pool.invoke(new Sum(0, 100)));
                        assertEquals(
                                4950,
                                ForkJoinPool.commonPool()
                                        .submit(new Sum(0, 100))
                                        .get());
                        return pool.getParallelism();
                    }
                }),
                varies("wait and notifyAll", () -> {
                    Mailbox box = new Mailbox();
                    List<String> taken = new ArrayList<>();
                    together(() -> box.put("a"), () -> box.put("b"), () -> box.put("c"), () -> {
                        while (taken.size() < 3) {
                            taken.add(box.take());
                        }
                    });
                    assertThat(taken).containsExactlyInAnyOrder("a", "b", "c");
                    return taken;
                }),
                works("a sleep and a timed wait inside synchronized", () -> {
                    Object lock = new Object();
                    Action<InterruptedException> hold = () -> {
                        synchronized (lock) {
                            Thread.sleep(1000);
                        }
                    };
                    together(hold, hold, hold);
                    synchronized (lock) {
                        while (System.nanoTime() < 8_000_000_000L) {
                            lock.wait(5000);
                        }
                    }
                    assertEquals(8_000_000_000L, System.nanoTime());
                    return "";
                }),
                varies("read-write locks and conditions", () -> {
                    ReadWriteLock lock = new ReentrantReadWriteLock();
                    Condition changed = lock.writeLock().newCondition();
                    List<Long> writers = new ArrayList<>();
                    Action<InterruptedException> write = () -> {
                        lock.writeLock().lock();
                        try {
                            writers.add((long) Thread.currentThread().getName().charAt(7));
                            changed.signalAll();
                            while (writers.size() < 4) {
                                assertTrue(changed.await(1, TimeUnit.SECONDS));
                            }
                        } finally {
                            lock.writeLock().unlock();
                        }
                    };
                    together(write, write, write, write);
                    return writers;
                }),
                works("barriers, phasers and exchangers", () -> {
                    CyclicBarrier barrier = new CyclicBarrier(2);
                    Phaser phaser = new Phaser(2);
                    Exchanger<Integer> exchanger = new Exchanger<>();
                    Action<Exception> party = () -> {
                        int index = barrier.await();
                        phaser.arriveAndAwaitAdvance();
                        assertEquals(1 - index, exchanger.exchange(index));
                    };
                    together(party, party);
                    return phaser.getPhase();
                }),
                works("a spin on a volatile field", () -> spinUntilRaised(() -> {})),
                works("a spin with onSpinWait", () -> spinUntilRaised(Thread::onSpinWait)),
                works("a spin with yield", () -> spinUntilRaised(Thread::yield)),
                works("System.exit and a shutdown hook, on a host", () -> {
                    List<String> said = new ArrayList<>();
                    Host host = SimulatedNetwork.current().start("tool", () -> {
                        Runtime.getRuntime().addShutdownHook(new Thread(() -> said.add("hook")));
                        System.exit(3);
                        said.add("after the exit");
                    });
                    Thread.sleep(1);
                    assertEquals(List.of(false, List.of("hook")), List.of(host.isUp(), said));
                    return "";
                }),
                refused("a child process", "Run that program as a host", () -> new ProcessBuilder("true").start()),
                refused(
                        "the standard input",
                        "a stream of the test's",
                        () -> new FileInputStream(FileDescriptor.in).read()));
    }
}
