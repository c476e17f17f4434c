package dev.motet.io.internal.flow;

import dev.motet.internal.Chain;
import dev.motet.internal.Classes;
import dev.motet.internal.Guard;
import dev.motet.io.internal.Failures;
import dev.motet.kernel.Strand;
import dev.motet.kernel.ThreadStrand;
import dev.motet.kernel.Wait;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A {@link Guard} with a condition to wait on, like a lock with its {@code Condition}, for state that a reactor and
 * fibers share. A wake-up only says "look again" and carries nothing, so a wait that is cancelled cannot lose anything.
 */
public class Gate extends Guard {
    private static final class Sleeper extends Chain.Link<Sleeper> {
        final Wait<Boolean> waiter;

        Sleeper(String reason) {
            waiter = Wait.forIo(reason);
        }
    }

    static {
        Classes.initialise(Sleeper.class, Strand.class, ThreadStrand.class, Failures.class);
    }

    private final Chain<Sleeper> sleepers = new Chain<>();

    /**
     * Lets go of the guard, waits for {@link #unlockAndWake}, and takes the guard again, also when it throws.
     *
     * @return false if {@code limit} passed first
     */
    public final boolean awaitChange(String reason, @Nullable Duration limit) {
        Sleeper sleeper = new Sleeper(reason);
        sleepers.add(sleeper);
        unlock();
        try {
            return limit == null ? sleeper.waiter.await() : sleeper.waiter.await(limit, false);
        } finally {
            lock();
            sleepers.remove(sleeper);
        }
    }

    public final void unlockAndWake() {
        Sleeper first = sleepers.poll();
        if (sleepers.isEmpty()) {
            unlock();
            if (first != null) {
                first.waiter.wake(true);
            }
            return;
        }
        List<Sleeper> rest = sleepers.toList();
        rest.forEach(sleepers::remove);
        unlock();
        Objects.requireNonNull(first).waiter.wake(true);
        rest.forEach(sleeper -> sleeper.waiter.wake(true));
    }
}
