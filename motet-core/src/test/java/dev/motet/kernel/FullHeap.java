package dev.motet.kernel;

import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Waits.until;
import static dev.motet.testing.Waits.untilWaiting;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;

import dev.motet.fiber.Fiber;
import dev.motet.supervise.Child;
import dev.motet.supervise.Restart;
import dev.motet.supervise.Supervisor;
import dev.motet.sync.Channel;
import dev.motet.sync.Mutex;
import dev.motet.testing.Runner;

/** Programs that fill the heap to the last byte, each in a JVM of its own. Each prints one line if all went well. */
final class FullHeap {
    private static volatile Object[] ballast;
    private static volatile boolean shortageBegan;
    private static volatile boolean shortageEnded;

    private FullHeap() {}

    /** Fills the heap, and returns the error of the last allocation. */
    private static OutOfMemoryError fill() {
        OutOfMemoryError last = null;
        for (int size = 1 << 18; size > 0; ) {
            try {
                Object[] more = new Object[size];
                more[0] = ballast;
                ballast = more;
            } catch (OutOfMemoryError e) {
                last = e;
                size /= 2;
            }
        }
        return last;
    }

    public static void main(String[] args) throws InterruptedException {
        Runner runner = Runner.valueOf(System.getProperty("runner"));
        Error failure = null;
        try {
            runner.run(() -> {
                switch (System.getProperty("program")) {
                    case "leak" -> aFiberLeaks();
                    case "start" -> aFiberCannotStart();
                    case "timer" -> aTimeoutStrikes();
                    case "supervised" -> aSupervisedChildMeetsAShortage();
                    case "ordinary" -> anOrdinarySleepMeetsAShortage();
                    default -> aTreeUnwinds();
                }
            });
        } catch (OutOfMemoryError | LinkageError e) {
            failure = e; // the first use of a string would allocate
        }
        while (shortageBegan && !shortageEnded) {
            Thread.onSpinWait();
        }
        ballast = null;
        if (failure instanceof LinkageError) {
            System.out.println("the JVM was damaged"); // a class that could not be initialised is never tried again
        } else {
            System.out.println(failure == null ? "went on" : "run failed");
        }
    }

    /** Returns whether {@code fiber} failed for want of memory, and frees the heap. */
    private static boolean ranOut(Fiber<?> fiber) {
        try {
            fiber.await();
            return false;
        } catch (OutOfMemoryError e) {
            return true;
        } finally {
            ballast = null;
        }
    }

    private static void aFiberLeaks() {
        Mutex mutex = Mutex.create();
        Fiber<?> sibling = untilWaiting(spin(() -> sleepForever()));
        Fiber<?> main = Fiber.current().orElseThrow();
        Fiber<?> leaking = spin(() -> {
            mutex.lock();
            untilWaiting(spin(() -> sleepForever()));
            untilWaiting(main); // in parallel, it could else run out of memory itself on its way into await
            throw fill();
        });
        if (!ranOut(leaking) || !sibling.isAlive() || !mutex.tryLock()) {
            throw new AssertionError("The leak did not end its own fiber, and only that");
        }
    }

    private static void aFiberCannotStart() {
        Fiber<?>[] starved = new Fiber<?>[1];
        spin(() -> {
                    starved[0] =
                            Fiber.current().orElseThrow().parent().orElseThrow().spin(() -> {});
                    starved[0].monitor(_ -> {});
                    fill();
                })
                .await();
        ranOut(starved[0]); // which it may or may not have, but it has ended
    }

    private static void aTimeoutStrikes() {
        Fiber<?> sleeper = untilWaiting(spin(() -> moveOnAfter(ofMillis(1500), () -> Thread.sleep(ofDays(1)))));
        spin(() -> {
            fill();
        });
        ranOut(sleeper);
    }

    /** Has another thread fill the heap several times over, which takes the kernel's reserve too, and then free it. */
    private static void beginShortage() {
        if (!shortageBegan) {
            shortageBegan = true;
            Thread.ofPlatform().daemon().start(() -> {
                for (int pass = 0; pass < 3; pass++) {
                    fill();
                }
                ballast = null;
                shortageEnded = true;
            });
        }
    }

    private static void aSupervisedChildMeetsAShortage() {
        Fiber<?> main = Fiber.current().orElseThrow();
        Supervisor.oneForOne(Child.of("worker", Restart.ALWAYS, () -> {
                    for (beginShortage(); !shortageEnded; ) {
                        sleep(ofMillis(1));
                    }
                    main.terminate();
                    sleepForever();
                }))
                .run();
    }

    private static void anOrdinarySleepMeetsAShortage() throws InterruptedException {
        Thread.sleep(1);
        for (beginShortage(); !shortageEnded; ) {
            Thread.sleep(20);
        }
    }

    private static void aTreeUnwinds() {
        Channel<Object> never = Channel.rendezvous();
        scope(() -> {
            for (int i = 0; i < 1000; i++) {
                spin(() -> never.receive());
            }
            until(() -> never.waitingReceivers() == 1000);
            throw fill();
        });
    }
}
