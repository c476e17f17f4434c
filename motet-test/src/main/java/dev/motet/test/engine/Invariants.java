package dev.motet.test.engine;

import dev.motet.kernel.Strand;
import dev.motet.kernel.ThreadStrand;
import dev.motet.test.agent.Agent;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The invariants that a test has declared, and the situations that it says it has reached. The checks run after every step on a
 * simulated thread of their own, which takes no choice from the seed. So a check may take a lock, and then waits its turn for
 * that.
 */
public final class Invariants {
    /** How long a check may wait before it counts as impossible to make. */
    private static final Duration CHECK_TIMEOUT = Duration.ofMinutes(1);

    private record Invariant(String name, BooleanSupplier holds, SimulatedProcess owner, Throwable origin) {}

    private final SimulatedRun run;
    private final List<Invariant> invariants = new ArrayList<>();
    private final Set<String> reached = new TreeSet<>();
    private @Nullable Thread checker;

    /** The check that is under way, and since when. */
    private @Nullable Invariant checking;

    private long since;
    private boolean over;

    Invariants(SimulatedRun run) {
        this.run = run;
    }

    /** It is checked until the run ends, or the caller's host crashes. */
    public void add(String name, BooleanSupplier holds) {
        invariants.add(new Invariant(name, holds, run.process(), new AssertionError(name)));
        if (checker == null) {
            SimulatedScheduler home = run.newLoop(run.firstProcess());
            home.checksInvariants = true;
            checker = ThreadStrand.start(home, "invariants", this::keepChecking).thread();
        }
    }

    private void keepChecking() {
        while (!over) {
            invariants.removeIf(invariant -> invariant.owner.halted);
            for (int i = 0; i < invariants.size() && !over; i++) {
                check(invariants.get(i));
            }
            checking = null;
            LockSupport.park(this);
        }
    }

    private void check(Invariant invariant) {
        checking = invariant;
        since = run.now();
        try {
            if (!invariant.holds.getAsBoolean()) {
                fail(invariant, "does not hold.", invariant.origin);
            }
        } catch (Throwable e) {
            fail(invariant, "threw " + e, e);
        }
    }

    private void fail(Invariant invariant, String how, Throwable cause) {
        run.fail(new Verdict(Verdict.Kind.ERROR, "The invariant \"" + invariant.name + "\" " + how, cause));
    }

    /** Called after a step of any other strand. */
    void checkSoon() {
        if (checker == null) {
            return;
        }
        if (checking == null) {
            LockSupport.unpark(checker);
        } else if (run.now() - since > CHECK_TIMEOUT.toNanos()) {
            failIfStuck();
        }
    }

    /** A check that never returns would let every run pass. */
    void failIfStuck() {
        if (checking != null && checker != null && isStuck(checker)) {
            fail(
                    checking,
                    "could not be checked, as it has waited since " + Event.seconds(since) + ". Let it read only what"
                            + " needs no wait; a host that crashes never gives up its locks.",
                    checking.origin);
        }
    }

    private boolean isStuck(Thread thread) {
        Strand holder = run.strands().stream()
                .filter(simulated -> Agent.isInstalled() && simulated.strand.thread() == thread)
                .findFirst()
                .map(run.locks::holderAwaitedBy)
                .orElse(null);
        return run.now() - since > CHECK_TIMEOUT.toNanos()
                || (holder != null && SimulatedScheduler.of(holder).process.halted);
    }

    void stop() {
        over = true;
        LockSupport.unpark(checker);
    }

    public void noteReached(String situation) {
        reached.add(situation);
    }

    public Set<String> reached() {
        return reached;
    }
}
