package dev.motet.sync;

import static dev.motet.fiber.Fibers.awaitAll;
import static dev.motet.fiber.Fibers.checkpoint;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Waits.untilWaiting;
import static java.time.Duration.ofNanos;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.fiber.Fiber;
import dev.motet.testing.Logs;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class PoolTest {
    private interface Named extends AutoCloseable {
        String name();

        default void fail() throws IOException {
            throw new IOException(name());
        }

        @Override
        void close();
    }

    private final AtomicInteger made = new AtomicInteger();
    private final List<String> closed = new CopyOnWriteArrayList<>();
    private final Pool<Named> pool = Pool.of(2, () -> {
        String name = Character.toString('a' + made.getAndIncrement());
        return new Named() {
            @Override
            public String name() {
                return name;
            }

            @Override
            public void close() {
                checkpoint();
                closed.add(name);
            }
        };
    });

    private List<String> fourBorrowers(String discarded) {
        return run(() -> awaitAll(Stream.generate(() -> spin(() -> pool.call(resource -> {
                    snooze();
                    if (resource.name().equals(discarded)) {
                        pool.discard();
                    }
                    return resource.name();
                })))
                .limit(4)
                .toList()));
    }

    @Test
    void resourcesAreMadeOnDemandOrByFill() {
        assertThat(List.of(pool.size(), pool.available(), made.get())).containsOnly(0);
        pool.use(Named::name);
        pool.use(Named::name);
        assertThat(made).hasValue(1);
        pool.fill();
        assertThat(List.of(pool.size(), pool.available(), made.get())).containsOnly(2);
    }

    @Test
    void borrowersAreServedInOrder() {
        assertThat(fourBorrowers("none")).containsExactly("a", "b", "a", "b");
    }

    @Test
    void aWaitingBorrowerGetsAReplacementForADiscardedResource() {
        assertThat(fourBorrowers("b")).containsExactly("a", "b", "a", "c");
        assertThat(closed).containsExactly("b");
        assertThat(pool.size()).isEqualTo(2);
    }

    @OnBothRuntimes
    void aNestedBorrowSharesTheResourceButAChildDoesNot(Runner runner) {
        runner.run(() -> pool.use(outer -> {
            assertThat(pool.call(Named::name)).isEqualTo("a");
            assertThat(spin(() -> pool.call(Named::name)).await()).isEqualTo("b");
            assertThat(pool.available()).isOne();
        }));
    }

    @Test
    void aResourceComesBackAfterAnError() {
        assertThatIOException().isThrownBy(() -> pool.use(Named::fail));
        assertThat(pool.available()).isOne();
    }

    @Test
    void aFactoryErrorReachesTheCallerAndCostsNoSlot() {
        IOException error = new IOException();
        Pool<Named> broken = Pool.of(1, () -> {
            throw error;
        });
        assertThatThrownBy(() -> broken.use(Named::name))
                .isInstanceOf(FactoryFailedException.class)
                .hasMessage("The pool's factory could not make a resource: java.io.IOException")
                .hasCause(error);
        assertThatThrownBy(broken.proxy(Named.class)::fail).isSameAs(error);
        assertThatThrownBy(broken::fill).hasCause(error);
        assertThat(broken.size()).isZero();
    }

    @Test
    void resourcesThatFailTheCheckAreReplaced() {
        pool.fill();
        pool.checkWith(resource -> {
            if (resource.name().equals("b")) {
                resource.fail();
            }
            return false;
        });
        try (Logs logs = new Logs()) {
            assertThat(pool.call(Named::name)).isEqualTo("c");
            assertThat(logs.messages()).singleElement().asString().contains("health check");
        }
        assertThat(closed).containsExactly("a", "b");
    }

    @OnBothRuntimes
    void aCancelledCheckDisposesOfThatResourceAlone(Runner runner) {
        runner.run(() -> {
            pool.fill();
            pool.checkWith(resource -> {
                sleepForever();
                return true;
            });
            Fiber<String> borrower = untilWaiting(spin(() -> pool.call(Named::name)));
            borrower.terminate();
            borrower.await();
            assertThat(closed).containsExactly("a");
            assertThat(pool.size()).isOne();
        });
    }

    @Test
    void aProxyBorrowsForEachCallAndKeepsToABorrowedResource() {
        pool.fill();
        try (Named proxy = pool.proxy(Named.class)) {
            assertThat(List.of(proxy.name(), proxy.name())).containsExactly("a", "b");
            pool.use(held -> assertThat(List.of(proxy.name(), proxy.name())).containsOnly(held.name()));
            assertThatIOException().isThrownBy(proxy::fail);
            assertThat(proxy.toString()).startsWith("pooled");
        }
        assertThat(closed).isEmpty();
    }

    @OnBothRuntimes
    void closeRefusesWaitersAtOnceAndDisposesOfLoansAsTheyReturn(Runner runner) {
        runner.run(() -> {
            Fiber<Void> other = untilWaiting(spin(() -> pool.use(resource -> sleepForever())));
            pool.use(resource -> {
                List<Fiber<Throwable>> waiters = Stream.generate(() ->
                                untilWaiting(spin(() -> catchThrowable(() -> pool.use(Named::name)))))
                        .limit(3)
                        .toList();
                assertThat(pool.waiting()).isEqualTo(3);
                pool.close();
                assertThat(awaitAll(waiters)).allSatisfy(e -> assertThat(e).hasMessageContaining("closed"));
                assertThat(closed).isEmpty();
            });
            other.terminate();
            other.await();
            assertThat(closed).containsExactly("b", "a");
        });
    }

    @OnBothRuntimes
    void fiveThousandImpatientBorrowersLeaveAllTenFree(Runner runner) {
        Pool<Object> ten = Pool.of(10, () -> new Object());
        ten.fill();
        Random random = new Random(1);
        runner.run(() -> scope(() -> {
            for (int i = 0; i < 5_000; i++) {
                Duration patience = ofNanos(random.nextInt(3_000_000));
                spin(() -> moveOnAfter(patience, () -> ten.use(resource -> snooze())));
            }
        }));
        assertThat(ten.available()).isEqualTo(10);
        runner.run(() -> {
            IntStream.range(0, 10).forEach(i -> untilWaiting(spin(() -> ten.use(resource -> sleepForever()))));
            assertThat(ten.waiting()).isZero();
        });
    }

    @Test
    void misuseNamesTheRemedy() {
        assertThatIllegalStateException().isThrownBy(pool::discard).withMessageContaining("inside the block");
        assertThatIllegalArgumentException()
                .isThrownBy(() -> pool.proxy(String.class))
                .withMessageContaining("not an interface");
        assertThatIllegalArgumentException()
                .isThrownBy(pool.proxy(Runnable.class)::run)
                .withMessageContaining("implements");
        assertThatIllegalArgumentException()
                .isThrownBy(() -> Pool.of(0, () -> ""))
                .withMessageContaining("at least 1");
    }
}
