package dev.motet.fiber;

import static dev.motet.fiber.Bodies.self;
import static dev.motet.fiber.Bodies.throwing;
import static dev.motet.fiber.Fibers.awaitAll;
import static dev.motet.fiber.Fibers.awaitFirst;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.shield;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofNanos;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import dev.motet.testing.Runner;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Trees that grow, fail, restart, move and are cancelled at random, and then have their books checked. */
class ChaosTest {
    enum Setting {
        ONE_LOOP,
        TWO_LOOPS,
        PARALLEL
    }

    private static final class Injected extends RuntimeException {
        private static final long serialVersionUID = 1;
    }

    private static final class Trial {
        final List<Fiber<?>> fibers = new CopyOnWriteArrayList<>();
        final Map<Fiber<?>, AtomicInteger> notices = new ConcurrentHashMap<>();
        final Set<Throwable> thrown = ConcurrentHashMap.newKeySet();
        final Queue<Throwable> seen = new ConcurrentLinkedQueue<>();
        final Queue<Waiter<Integer>> waiters = new ConcurrentLinkedQueue<>();
        final AtomicInteger wakeUpsGiven = new AtomicInteger();
        final AtomicInteger wakeUpsTaken = new AtomicInteger();
        final AtomicInteger inside = new AtomicInteger();
        final AtomicInteger steps = new AtomicInteger();
        final Random random;
        final Loop other;

        Trial(long seed, Loop other) {
            this.random = new Random(seed);
            this.other = other;
        }

        void main() {
            self().onChildFailure(seen::add);
            while (steps.get() < 1500) {
                spawn();
                snooze();
                meddle();
            }
        }

        Fiber<?> spawn() {
            Action<Exception> body = () -> {
                inside.incrementAndGet();
                try {
                    for (int left = random.nextInt(8); left > 0 && steps.incrementAndGet() < 3000; left--) {
                        step();
                    }
                } finally {
                    inside.decrementAndGet();
                }
            };
            Fiber<?> fiber = other != null && random.nextBoolean() ? other.spin(body) : spin(body);
            fibers.add(fiber);
            return fiber;
        }

        Injected inject() {
            Injected error = new Injected();
            thrown.add(error);
            return error;
        }

        void step() throws Exception {
            Duration brief = ofNanos(random.nextInt(100_000));
            switch (random.nextInt(14)) {
                case 0 -> spawn();
                case 1 -> scope(() -> List.of(spawn(), spawn()));
                case 2 -> awaitAll(List.of(spawn(), spawn()));
                case 3 -> awaitFirst(List.of(spawn(), spawn()));
                case 4 -> {
                    try {
                        spawn().await();
                    } catch (Injected | CancellationException e) {
                        seen.add(e);
                    }
                }
                case 5 -> throw inject();
                case 6 -> moveOnAfter(brief, this::step);
                case 7 -> moveOnAfter(brief, () -> Thread.sleep(ofDays(1)));
                case 8 ->
                    moveOnAfter(brief, () -> {
                        Waiter<Integer> waiter = new Waiter<>("a wake-up");
                        waiters.add(waiter);
                        wakeUpsTaken.addAndGet(waiter.await());
                    });
                case 9 -> shield(() -> snooze());
                case 10 -> {
                    try {
                        sleep(brief);
                    } catch (Cancelled signal) {
                        throw inject();
                    }
                }
                default -> meddle();
            }
        }

        Fiber<?> recent() {
            int count = fibers.size();
            return count == 0 ? spawn() : fibers.get(count - 1 - random.nextInt(Math.min(count, 12)));
        }

        void meddle() {
            for (Waiter<Integer> waiter; (waiter = waiters.poll()) != null; ) {
                wakeUpsGiven.addAndGet(waiter.wake(1) ? 1 : 0);
            }
            Fiber<?> target = recent();
            try {
                switch (random.nextInt(8)) {
                    case 0 -> target.terminate();
                    case 1 -> target.cancel();
                    case 2 -> fibers.add(target.restart());
                    case 3 -> moveUnderElder(target, recent());
                    case 4 -> target.detach();
                    case 5 -> target.interject(throwing(new IllegalStateException("interjected")));
                    case 6 -> target.interject(() -> snooze());
                    default -> watch(target);
                }
            } catch (IllegalStateException | IllegalArgumentException refused) {
                assertThat(refused).hasMessageFindingMatch("already ended|cycle");
            }
        }

        /** Fibers wait only for younger ones, so this cannot make one wait for its own ancestor. */
        static void moveUnderElder(Fiber<?> a, Fiber<?> b) {
            if (a.id() > b.id()) {
                a.attachTo(b);
            } else {
                b.attachTo(a);
            }
        }

        void watch(Fiber<?> target) {
            AtomicInteger count = new AtomicInteger();
            if (notices.putIfAbsent(target, count) == null) {
                target.monitor(ended -> {
                    count.addAndGet(ended == target ? 1 : 0);
                    Optional.ofNullable(ended.strand.failure()).ifPresent(seen::add);
                });
            }
        }

        void audit() {
            assertThat(fibers).noneMatch(Fiber::isAlive);
            assertThat(inside).hasValue(0);
            assertThat(wakeUpsTaken).hasValue(wakeUpsGiven.get());
            assertThat(notices.values()).allMatch(count -> count.get() == 1);
            Set<Throwable> reached = new HashSet<>();
            for (Throwable error; (error = seen.poll()) != null; ) {
                if (reached.add(error)) {
                    assertThat(error.getSuppressed()).doesNotHaveDuplicates();
                    seen.addAll(List.of(error.getSuppressed()));
                }
            }
            assertThat(thrown).isNotEmpty().allMatch(reached::contains, "reaches a handler");
            assertThat(reached)
                    .allMatch(
                            error -> error instanceof Injected
                                    || error instanceof CancellationException
                                    || "interjected".equals(error.getMessage()),
                            "was injected");
        }
    }

    @ParameterizedTest
    @EnumSource(Setting.class)
    void noErrorNoticeOrWakeUpIsLostOrDoubledAndNoFiberIsLeft(Setting setting) {
        for (long seed = 0; seed < Long.getLong("chaos.seeds", 15); seed++) {
            try (Loop other = setting == Setting.TWO_LOOPS ? Loop.start() : null) {
                Trial trial = new Trial(seed, other);
                (setting == Setting.PARALLEL ? Runner.PARALLEL : Runner.LOOP).run(trial::main);
                assertThatCode(trial::audit).as("seed %d", seed).doesNotThrowAnyException();
            }
        }
    }
}
