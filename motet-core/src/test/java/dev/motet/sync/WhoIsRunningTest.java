package dev.motet.sync;

import static dev.motet.effect.Effects.perform;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.runParallel;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Waits.until;
import static java.time.Duration.ZERO;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.effect.Continuation;
import dev.motet.effect.Effect;
import dev.motet.effect.Effects;
import dev.motet.effect.Generator;
import dev.motet.fiber.Action;
import dev.motet.fiber.Fiber;
import dev.motet.fiber.Futures;
import dev.motet.fiber.Loop;
import dev.motet.fiber.ThreadPool;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Every primitive that cares who calls it, against every kind of caller. */
class WhoIsRunningTest {
    private record Pause() implements Effect<Boolean> {}

    /** How a fiber gets some code run, and waits for it. */
    private enum Caller {
        ITSELF(Action::run),
        GENERATOR(code -> {
            var _ = Generator.of(out -> code.run()).hasNext();
        }),
        CONTINUATION(code -> Effects.<Boolean>control()
                .suspendOn(Pause.class, (pause, rest) -> rest.resume(true))
                .run(() -> {
                    perform(new Pause());
                    code.run();
                    return true;
                })),
        POOL_THREAD(code -> ThreadPool.shared().run(code)),
        NESTED_RUN(code -> runParallel(() -> spin(code).await())),
        OTHER_FIBER(code -> spin(code).await()),
        PLAIN_THREAD(code ->
                Futures.<Boolean>awaitCallback(done -> Thread.ofPlatform().start(() -> {
                    try {
                        code.run();
                        done.complete(true);
                    } catch (Throwable e) {
                        done.completeExceptionally(e);
                    }
                })));

        @SuppressWarnings("ImmutableEnumChecker") // a lambda with no state
        final Consumer<Action<RuntimeException>> runs;

        Caller(Consumer<Action<RuntimeException>> runs) {
            this.runs = runs;
        }
    }

    /** What each caller gets while the fiber holds all there is, and receives from the mailbox, which is full. */
    private static final String EXPECTED = """
            operation      itself  generator continuation pool    run     fiber   thread
            lock           refused refused   refused      refused refused waits   waits
            tryLock        no      no        no           no      no      no      no
            withLock       yes     yes       yes          refused refused waits   waits
            relock         yes     yes       yes          refused refused waits   waits
            tryRelock      yes     yes       yes          no      no      no      no
            isHeld         yes     yes       yes          no      no      no      no
            unlock         yes     yes       yes          refused refused refused refused
            condition      no      no        no           refused refused refused refused
            borrow         yes     yes       yes          refused refused waits   waits
            discard        yes     yes       yes          refused refused refused refused
            permit         waits   waits     waits        waits   waits   waits   waits
            receive        yes     yes       yes          refused refused refused refused
            select         yes     yes       yes          refused refused refused refused
            send           refused refused   refused      refused refused waits   waits
            call           refused refused   refused      refused refused waits   waits
            await          refused refused   refused      refused refused waits   waits
            """;

    private final Mutex mutex = Mutex.create();
    private final Mutex reentrant = Mutex.reentrant();
    private final Pool<Object> pool = Pool.of(1, Object::new);
    private final Semaphore permits = new Semaphore(0);
    private final Mailbox<Object> mailbox = Mailbox.bounded(1);

    static Stream<Arguments> matrix() {
        return EXPECTED.lines()
                .skip(1)
                .map(line -> line.split(" +", -1))
                .flatMap(row -> Stream.of(Caller.values())
                        .flatMap(caller -> Stream.of(Runner.values())
                                .map(runner -> Arguments.of(
                                        row[0],
                                        caller,
                                        row[1 + List.of(Caller.values()).indexOf(caller)],
                                        runner))));
    }

    @ParameterizedTest
    @MethodSource("matrix")
    void aCallerEntersWaitsOrIsRefused(String operation, Caller caller, String expected, Runner runner) {
        AtomicReference<String> got = new AtomicReference<>();
        runner.run(() -> {
            Fiber<?> holder = Fiber.current().orElseThrow();
            mutex.lock();
            reentrant.lock();
            mailbox.open();
            mailbox.send("first");
            Select<Boolean> select = new Select<Boolean>().onReceive(mailbox, _ -> true);
            // Nothing is let go meanwhile, so a wait lasts. What should not wait has no limit, and cannot be too slow.
            Duration limit = expected.equals("waits") ? ofMillis(5) : ofDays(1);
            pool.use(resource -> caller.runs.accept(() -> {
                try {
                    got.set(moveOnAfter(
                            limit, "waits", () -> attempt(operation, holder, resource, select) ? "yes" : "no"));
                } catch (IllegalStateException refused) {
                    got.set("refused");
                }
            }));
        });
        assertThat(got).hasValue(expected);
    }

    private boolean attempt(String operation, Fiber<?> holder, Object resource, Select<Boolean> select) {
        switch (operation) {
            case "lock" -> mutex.lock();
            case "withLock" -> mutex.withLock(() -> {});
            case "relock" -> reentrant.lock();
            case "unlock" -> mutex.unlock();
            case "discard" -> pool.discard();
            case "permit" -> permits.acquire();
            case "receive" -> mailbox.receive();
            case "send" -> mailbox.send("second");
            case "call" -> mailbox.call(reply -> reply);
            case "await" -> holder.await();
            default -> {
                return switch (operation) {
                    case "tryLock" -> mutex.tryLock();
                    case "tryRelock" -> reentrant.tryLock();
                    case "isHeld" -> mutex.isHeldByCaller();
                    case "condition" -> mutex.newCondition().await(ZERO);
                    case "borrow" -> pool.call(lent -> lent == resource);
                    case "select" -> select.await();
                    default -> throw new AssertionError(operation);
                };
            }
        }
        return true;
    }

    /** Starts a body that suspends inside {@code around}, and returns what finishes it. */
    private static Runnable suspendInside(Caller kind, Consumer<Action<RuntimeException>> around) {
        if (kind == Caller.GENERATOR) {
            Generator<Integer> items = Generator.of(out -> around.accept(() -> out.emit(1)));
            items.next();
            return () -> {
                var _ = items.hasNext();
            };
        }
        AtomicReference<Continuation<Boolean, Boolean>> kept = new AtomicReference<>();
        Effects.<Boolean>control()
                .suspendOn(Pause.class, (pause, rest) -> kept.compareAndSet(null, rest.keep()))
                .run(() -> {
                    around.accept(() -> {
                        perform(new Pause());
                    });
                    return true;
                });
        return () -> kept.get().resume(true);
    }

    static Stream<Arguments> bodies() {
        return Stream.of(Caller.GENERATOR, Caller.CONTINUATION)
                .flatMap(kind -> Stream.of(Runner.values()).map(runner -> Arguments.of(kind, runner)));
    }

    @ParameterizedTest
    @MethodSource("bodies")
    void whatASuspendedBodyHoldsIsItsAlone(Caller kind, Runner runner) {
        runner.run(() -> {
            Runnable finish = suspendInside(kind, inside -> mutex.withLock(() -> pool.use(_ -> inside.run())));
            for (Caller caller : Caller.values()) {
                boolean stranger = caller == Caller.OTHER_FIBER || caller == Caller.PLAIN_THREAD;
                caller.runs.accept(() -> {
                    assertThat(mutex.tryLock() || mutex.isHeldByCaller()).isFalse();
                    assertThatThrownBy(mutex::unlock).hasMessageContaining("does not hold");
                    if (stranger) {
                        assertThat(moveOnAfter(ofMillis(5), () -> mutex.lock())).isFalse();
                        assertThat(moveOnAfter(ofMillis(5), () -> pool.use(_ -> {})))
                                .isFalse();
                    } else {
                        assertThatThrownBy(() -> mutex.withLock(() -> {})).hasMessageContaining("cannot let go");
                        assertThatThrownBy(() -> pool.use(_ -> {})).hasMessageContaining("none can come back");
                    }
                });
            }
            spin(finish::run).await(); // the lock goes with the body to another fiber
            assertThat(mutex.isLocked()).isFalse();
            assertThat(pool.available()).isOne();
        });
    }

    @ParameterizedTest
    @MethodSource("bodies")
    void aBodyCannotSuspendInsideWhatItsCallerHolds(Caller kind, Runner runner) {
        runner.run(() -> {
            List<Consumer<Action<RuntimeException>>> holds =
                    List.of(inside -> mutex.withLock(inside), inside -> pool.use(_ -> inside.run()), inside -> {
                        reentrant.lock();
                        try {
                            inside.run();
                        } finally {
                            reentrant.unlock();
                        }
                    });
            for (Consumer<Action<RuntimeException>> hold : holds) {
                hold.accept(() -> {
                    assertThatThrownBy(() -> suspendInside(kind, hold)).hasMessageContaining("tried to suspend");
                    suspendInside(kind, inside -> {
                                hold.accept(() -> {});
                                inside.run();
                            })
                            .run();
                });
            }
            assertThat(mutex.isLocked() || reentrant.isLocked()).isFalse();
            assertThat(pool.available()).isOne();
        });
    }

    @ParameterizedTest
    @MethodSource("bodies")
    void aBodyLeftSuspendedInALockIsUnwoundWithItsResumerAndSaysSo(Caller kind, Runner runner) {
        runner.run(() -> {
            for (Caller resumer : List.of(Caller.OTHER_FIBER, Caller.POOL_THREAD, Caller.PLAIN_THREAD)) {
                AtomicBoolean unwoundInside = new AtomicBoolean();
                AtomicReference<Runnable> finish = new AtomicReference<>();
                resumer.runs.accept(() -> finish.set(suspendInside(
                        kind,
                        inside -> mutex.withLock(() -> {
                            try {
                                inside.run();
                            } finally {
                                unwoundInside.set(mutex.isHeldByCaller());
                            }
                        }))));
                until(mutex::tryLock);
                assertThat(unwoundInside).isTrue();
                mutex.unlock();
                assertThatThrownBy(finish.get()::run).hasMessageContaining("suspended with a Mutex held");
            }
        });
    }

    @OnBothRuntimes
    void aLockOutlastsABodyThatReturnsButNotOneThatIsClosed(Runner runner) {
        runner.run(() -> {
            Caller.CONTINUATION.runs.accept(mutex::lock);
            mutex.unlock();
            try (Generator<Integer> items = Generator.of(out -> {
                mutex.lock();
                out.emit(1);
            })) {
                items.next();
            }
            assertThat(mutex.isLocked()).isFalse();
        });
    }

    @OnBothRuntimes
    void aConsumerBorrowsItsOwnResourceBesideItsGenerators(Runner runner) {
        runner.run(() -> {
            Pool<Object> two = Pool.of(2, Object::new);
            try (Generator<Object> lent = Generator.of(out -> two.use(out::emit))) {
                Object ofGenerator = lent.next();
                two.use(own -> assertThat(own).isNotSameAs(ofGenerator));
            }
        });
    }

    @OnBothRuntimes
    void anInterjectionCannotEnterBesideItsFibersGenerator(Runner runner) {
        runner.run(() -> {
            Channel<Throwable> got = Channel.buffered(1);
            Fiber<?> self = Fiber.current().orElseThrow();
            mutex.withLock(() -> Caller.GENERATOR.runs.accept(() -> mutex.withLock(() -> {
                self.interject(() -> got.send(catchThrowable(() -> mutex.withLock(() -> {}))));
                assertThat(got.receive()).hasMessageContaining("cannot let go");
            })));
        });
    }

    @OnBothRuntimes
    void aGeneratorCannotTakeAMailboxToAnotherFiber(Runner runner) {
        runner.run(() -> {
            mailbox.open();
            mailbox.send("first");
            Generator<Object> messages = Generator.of(out -> mailbox.forEach(out::emit));
            assertThat(messages.next()).isEqualTo("first");
            mailbox.send("second");
            assertThatThrownBy(spin(() -> messages.next())::await).hasMessageContaining("Only a mailbox's receiver");
            assertThat(mailbox.receive()).isEqualTo("second");
        });
    }

    @ParameterizedTest
    @EnumSource(mode = EnumSource.Mode.EXCLUDE, names = "PLAIN_THREAD")
    void closingWhatOneRunsUnderIsRefused(Caller caller) {
        try (Loop loop = Loop.start();
                ThreadPool single = ThreadPool.withThreads(1)) {
            loop.spin(() -> caller.runs.accept(
                            () -> assertThatThrownBy(loop::close).hasMessageContaining("cannot close")))
                    .await();
            single.run(() -> runParallel(() -> caller.runs.accept(() -> {
                assertThatThrownBy(single::close).hasMessageContaining("cannot close");
                assertThatThrownBy(() -> single.run(() -> {})).hasMessageContaining("Every thread of this pool");
            })));
        }
    }

    /** Fibers take turns at generators that lock, and lock themselves; each may be refused, and never are two inside. */
    @OnBothRuntimes
    void noMixOfCallersLetsTwoIn(Runner runner) {
        for (int seed = 0; seed < 30; seed++) {
            Random seeds = new Random(seed);
            AtomicInteger inside = new AtomicInteger();
            AtomicInteger entries = new AtomicInteger();
            Consumer<Action<RuntimeException>> exclusively = meanwhile -> mutex.withLock(() -> {
                try {
                    assertThat(inside.incrementAndGet()).isOne();
                    entries.incrementAndGet();
                    meanwhile.run();
                } finally {
                    inside.decrementAndGet();
                }
            });
            runner.run(() -> scope(() -> {
                for (int fiber = 0; fiber < 4; fiber++) {
                    Random random = new Random(seeds.nextLong());
                    spin(() -> mix(random, exclusively));
                }
            }));
            assertThat(entries).as("seed " + seed).hasPositiveValue();
            assertThat(mutex.isLocked()).as("seed " + seed).isFalse();
        }
    }

    private static void mix(Random random, Consumer<Action<RuntimeException>> exclusively) {
        Runnable finish = null;
        for (int step = 0; step < 20; step++) {
            try {
                switch (random.nextInt(finish == null ? 3 : 4)) {
                    case 0 ->
                        finish = suspendInside(
                                random.nextBoolean() ? Caller.GENERATOR : Caller.CONTINUATION, exclusively);
                    case 1 -> Caller.values()[random.nextInt(3)].runs.accept(() -> exclusively.accept(() -> snooze()));
                    case 2 -> snooze();
                    default -> {
                        finish.run();
                        finish = null;
                    }
                }
            } catch (IllegalStateException refused) {
                assertThat(refused).hasMessageContaining("cannot let go");
            }
        }
    }
}
