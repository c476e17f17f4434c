package dev.motet.sync;

import dev.motet.kernel.WaitModel;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.jetbrains.lincheck.Lincheck;
import org.jetbrains.lincheck.datastructures.ModelCheckingOptions;
import org.jetbrains.lincheck.datastructures.Operation;

/** Lincheck explores the interleavings of two threads, and reports a hang or a result that no sequential order gives. */
final class Models {
    private Models() {}

    public static void main(String[] args) throws ReflectiveOperationException {
        for (String name : args) {
            Models.class.getDeclaredMethod(name).invoke(null);
        }
    }

    static void exactlyOneOfWakingAndCancellingWins() {
        new ModelCheckingOptions()
                .actorsBefore(0)
                .actorsPerThread(2)
                .actorsAfter(2)
                .iterations(6)
                .invocationsPerIteration(30)
                .check(WaitModel.class);
    }

    public static class Queues {
        private final Channel<Integer> left = Channel.buffered(1);
        private final Channel<Integer> right = Channel.buffered(1);

        @Operation
        public boolean trySend(int item) {
            return left.trySend(item);
        }

        @Operation
        public Optional<Integer> tryReceive() {
            return right.tryReceive();
        }

        @Operation
        public List<Integer> drain() {
            return left.drain();
        }

        @Operation
        public String select(int item) {
            return new Select<String>()
                    .onSend(right, item, () -> "sent")
                    .onReceive(left, got -> "got " + got)
                    .onTimeout(Duration.ZERO, () -> "neither")
                    .await();
        }
    }

    static void triesAndSelectsAreAtomic() {
        new ModelCheckingOptions()
                .actorsBefore(1)
                .actorsPerThread(2)
                .actorsAfter(2)
                .iterations(4)
                .invocationsPerIteration(25)
                .check(Queues.class);
    }

    private static void together(Runnable first, Runnable second) {
        Thread one = new Thread(first);
        Thread other = new Thread(second);
        one.start();
        other.start();
        try {
            one.join();
            other.join();
        } catch (InterruptedException e) {
            throw new AssertionError(e);
        }
    }

    private static void check(boolean holds) {
        if (!holds) {
            throw new AssertionError();
        }
    }

    static void twoSelectsThatCrossAgreeOnOneExchange() {
        Lincheck.runConcurrentTest(60, () -> {
            Channel<Integer> left = Channel.rendezvous();
            Channel<Integer> right = Channel.rendezvous();
            int[] moved = new int[2];
            together(
                    () -> moved[0] = new Select<Integer>()
                            .onSend(left, 1, () -> 1)
                            .onReceive(right, got -> got)
                            .await(),
                    () -> moved[1] = new Select<Integer>()
                            .onSend(right, 2, () -> 2)
                            .onReceive(left, got -> got)
                            .await());
            check(moved[0] != 0 && moved[0] == moved[1]);
        });
    }

    static void aMutexExcludesAndLosesNoWakeUp() {
        Lincheck.runConcurrentTest(60, () -> {
            Mutex mutex = Mutex.create();
            int[] count = new int[1];
            Runnable increment = () -> {
                mutex.lock();
                count[0]++;
                mutex.unlock();
            };
            together(increment, increment);
            check(count[0] == 2 && !mutex.isLocked());
        });
    }

    static void aSignalThatRacesWithTheWaitIsTakenOnce() {
        Lincheck.runConcurrentTest(40, () -> {
            Event<Integer> event = new Event<>();
            int[] got = new int[1];
            together(() -> got[0] = event.await(), () -> event.signal(1));
            check(got[0] == 1 && !event.isSignalled());
        });
    }
}
