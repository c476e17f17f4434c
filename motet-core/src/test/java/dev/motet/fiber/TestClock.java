package dev.motet.fiber;

import dev.motet.kernel.CarrierScheduler;
import dev.motet.kernel.Driver;
import java.time.Duration;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;

/** A loop whose time jumps to the next timer, so that tests can assert exact times, and which counts its work. */
final class TestClock implements Driver {
    private final Random random = new Random(1);
    private final AtomicLong now = new AtomicLong();

    final AtomicLong wakeUps = new AtomicLong();

    <X extends Exception> void run(Action<X> action) throws X {
        try (Loop loop = Loop.of(CarrierScheduler.start(this, true))) {
            Main.run(loop.scheduler, action.asBlock());
        }
    }

    long millis() {
        return now.get() / 1_000_000;
    }

    /** Time passes without a wait, as in a computation. */
    void burn(Duration duration) {
        now.addAndGet(duration.toNanos());
    }

    @Override
    public long now() {
        return now.get();
    }

    @Override
    public void idle(long deadline) {
        if (deadline == Long.MAX_VALUE) {
            LockSupport.park();
        } else if (now.getAndAccumulate(deadline, Math::max) < deadline) {
            wakeUps.incrementAndGet();
        }
    }

    @Override
    public double random() {
        return random.nextDouble();
    }
}
