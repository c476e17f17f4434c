package dev.motet.fiber;

import static dev.motet.effect.Effects.perform;
import static dev.motet.fiber.Fibers.firstSuccess;
import static dev.motet.fiber.Fibers.mapParallel;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.onCancel;
import static dev.motet.fiber.Fibers.race;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.runParallel;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;

import dev.motet.effect.Effect;
import dev.motet.effect.Effects;
import dev.motet.effect.Generator;
import dev.motet.supervise.Child;
import dev.motet.supervise.Restart;
import dev.motet.supervise.Supervisor;
import dev.motet.sync.Channel;
import dev.motet.testing.Runner;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;

/** Prints what work sees of each kind of context, for each way to hand it on. It has a JVM of its own to register in. */
public final class ContextMatrix {
    private record Pause() implements Effect<Boolean> {}

    private static final ThreadLocal<String> LOCAL = new ThreadLocal<>();
    private static final ScopedValue<String> SCOPED = ScopedValue.newInstance();
    private static final ThreadLocal<String> BY_HAND = new ThreadLocal<>();
    private static final ThreadLocal<String> BY_SERVICE = new ThreadLocal<>();
    private static final ThreadLocal<String> NOT_CARRIED = new ThreadLocal<>();
    private static final ThreadPool POOL = ThreadPool.withThreads(1);

    /** Named in a service file that only the class loader made in main can see. */
    public static final class Library implements ContextCarrier {
        @Override
        public Snapshot capture() {
            return snapshotOf(BY_SERVICE);
        }
    }

    private ContextMatrix() {}

    private static ContextCarrier.Snapshot snapshotOf(ThreadLocal<String> local) {
        String captured = local.get();
        return work -> {
            String own = local.get();
            local.set(captured);
            work.run();
            local.set(own);
        };
    }

    /** Each hands its argument on, and may return before that has run. */
    static Map<String, Consumer<Action<RuntimeException>>> ways() {
        Map<String, Consumer<Action<RuntimeException>>> ways = new LinkedHashMap<>();
        ways.put("spin", work -> spin(work));
        ways.put("grandchild", work -> spin(() -> spin(work).await()));
        ways.put(
                "parent.spin",
                work -> Fiber.current().flatMap(Fiber::parent).orElseThrow().spin(work));
        ways.put("loop.spin", work -> {
            try (Loop loop = Loop.start()) {
                loop.spin(work).await();
            }
        });
        ways.put("run", work -> run(work));
        ways.put("runParallel", work -> runParallel(work));
        ways.put("race", work -> race(work, () -> sleepForever()));
        ways.put("firstSuccess", work -> firstSuccess(work, () -> sleepForever()));
        ways.put(
                "mapParallel",
                work -> mapParallel(List.of(false, true), 1, second -> {
                    if (second) {
                        work.run();
                    }
                    LOCAL.set("the first item's");
                    return second;
                }));
        ways.put("Time.after", work -> Time.after(ofMillis(1), work));
        ways.put(
                "CoarseTimer.after",
                work -> CoarseTimer.withResolution(ofMillis(1)).after(ofMillis(1), work));
        ways.put("generator", work -> {
            Generator<Object> made = Generator.of(out -> work.run());
            within("the consumer's", () -> {
                var _ = made.hasNext();
            });
        });
        ways.put(
                "continuation",
                work -> Effects.<Boolean>control()
                        .suspendOn(
                                Pause.class,
                                (pause, rest) -> spin(() -> {
                                            LOCAL.set("the resumer's");
                                            return rest.resume(true);
                                        })
                                        .await())
                        .run(() -> {
                            perform(new Pause());
                            work.run();
                            return true;
                        }));
        ways.put("deep handlers", work -> nest(600, work));
        ways.put(
                "supervisor",
                work -> spin(() -> Supervisor.oneForOne(Child.of("child", Restart.NEVER, work))
                        .run()));
        ways.put(
                "supervisor's restart",
                work -> spin(() -> Supervisor.oneForOne(Child.of("child", Restart.ALWAYS, onSecondRun(work)))
                        .run()));
        ways.put("supervisor.add", work -> {
            Supervisor supervisor = Supervisor.oneForOne();
            within("the supervisor's", () -> {
                spin(() -> supervisor.run());
            });
            supervisor.add(Child.of("child", Restart.NEVER, work));
        });
        ways.put("restart", work -> {
            Fiber<?> fiber = spin(onSecondRun(work));
            fiber.await();
            within("the restarter's", () -> {
                fiber.restart();
            });
        });
        ways.put("ThreadPool", work -> POOL.run(work));
        ways.put(
                "onCancel",
                work -> moveOnAfter(ofDays(1), () -> {
                    CancelScope scope = CancelScope.create();
                    scope.run(() -> onCancel(work, () -> scope.cancel()));
                }));
        ways.put("monitor", work -> {
            Fiber<?> fiber = spin(() -> sleepForever());
            fiber.monitor(_ -> work.run());
            fiber.terminate();
        });
        ways.put("onChildFailure", work -> {
            Fiber.current().orElseThrow().onChildFailure(_ -> work.run());
            spin(() -> sleepForever()).cancel();
        });
        return ways;
    }

    private static void nest(int depth, Action<RuntimeException> work) {
        Effects.handlers().run(() -> {
            if (depth == 0) {
                work.run();
            } else {
                nest(depth - 1, work);
            }
            return depth;
        });
    }

    private static Action<RuntimeException> onSecondRun(Action<RuntimeException> work) {
        AtomicInteger runs = new AtomicInteger();
        return () -> {
            if (runs.incrementAndGet() == 2) {
                work.run();
                sleepForever();
            }
            LOCAL.set("the first run's");
        };
    }

    /** Runs {@code code} with every kind of context set to {@code value}. */
    private static void within(String value, Action<RuntimeException> code) {
        List<ThreadLocal<String>> locals = List.of(LOCAL, BY_HAND, BY_SERVICE, NOT_CARRIED);
        String outer = LOCAL.get();
        Thread thread = Thread.currentThread();
        ClassLoader outerLoader = thread.getContextClassLoader();
        locals.forEach(local -> local.set(value));
        thread.setContextClassLoader(new URLClassLoader(value, new URL[0], outerLoader));
        ScopedValue.where(SCOPED, value).run(code::run);
        thread.setContextClassLoader(outerLoader);
        locals.forEach(local -> local.set(outer));
    }

    private static String seen() {
        return String.join(
                ",",
                LOCAL.get(),
                SCOPED.orElse("null"),
                BY_HAND.get(),
                BY_SERVICE.get(),
                Thread.currentThread().getContextClassLoader().getName(),
                NOT_CARRIED.get());
    }

    public static void main(String[] args) throws IOException {
        URL services = Path.of(System.getProperty("services")).toUri().toURL();
        Thread.currentThread()
                .setContextClassLoader(
                        new URLClassLoader("program", new URL[] {services}, ContextMatrix.class.getClassLoader()));
        for (int again = 0; again < 2; again++) {
            FiberContext.carry(LOCAL);
            FiberContext.carry(SCOPED);
        }
        FiberContext.carry(() -> snapshotOf(BY_HAND));
        for (Runner runner : Runner.values()) {
            ways().forEach((name, way) -> runner.run(() -> spin(() -> {
                        Channel<String> sights = Channel.buffered(1);
                        within("mine", () -> {
                            way.accept(() -> sights.send(seen()));
                            System.out.println(runner + " " + name + ": " + sights.receive());
                        });
                    })
                    .await()));
        }
        System.out.println("the pool's next block: " + POOL.run(ContextMatrix::seen));
        System.out.println("after a block in place: "
                + POOL.run(() -> {
                    LOCAL.set("outer");
                    POOL.run(() -> LOCAL.set("inner"));
                    return LOCAL.get();
                }));
        ThreadLocal<StringBuilder> buffer = ThreadLocal.withInitial(StringBuilder::new);
        FiberContext.carry(buffer);
        POOL.run(() -> buffer.get().append("litter"));
        System.out.println("an initial value: " + POOL.run(() -> buffer.get().append("new")));
        FiberContext.carry(() -> _ -> {});
        try {
            POOL.run(() -> {});
        } catch (IllegalStateException refused) {
            System.out.println("a carrier that drops the work: " + refused.getMessage());
        }
    }
}
