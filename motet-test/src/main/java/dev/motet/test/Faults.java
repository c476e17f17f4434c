package dev.motet.test;

import dev.motet.test.faults.FaultKind;
import dev.motet.test.faults.FaultSchedule;
import java.time.Duration;
import java.util.EnumSet;
import java.util.Set;

/**
 * The faults that a seed may choose in a {@link Simulation}. Each seed picks its own mix of the kinds, and when, where and for
 * how long each fault strikes. By default the faults are over after ten simulated seconds, and {@link SimulatedNetwork#awaitCalm}
 * waits for that.
 *
 * {@snippet :
 * Simulation.withSeed(1).faults(Faults.all()).explore(1000, () -> clusterTest());
 * }
 *
 * <p>An immutable value.
 */
public final class Faults {
    /** A kind of fault. The host {@code main} never crashes or pauses, and its clock is right. */
    public enum Kind {
        /** Every kind below, and those that later releases add. */
        ALL,
        /** Nothing passes between two groups of hosts, in both directions or in one. */
        PARTITION,
        /** The packets of a host take up to two seconds longer. */
        DELAY,
        /** The connections of a host break. */
        RESET,
        /** One host or several lose power, and later start again. */
        CRASH,
        /** A host's program stands still, as in a long garbage collection. */
        PAUSE,
        /** A host's date is wrong by up to an hour. Its {@code nanoTime} is not. */
        CLOCK_SKEW,
        /** A disk is slow, full or failing. It needs the agent, and strikes {@code main} only if there is no other host. */
        DISK
    }

    static final int DEFAULT_SECONDS = 10;

    final FaultSchedule.Settings settings;

    private Faults(FaultSchedule.Settings settings) {
        this.settings = settings;
    }

    /** Every kind. */
    public static Faults all() {
        return of(Kind.ALL);
    }

    /** Only these kinds. With none, there are no faults. */
    public static Faults of(Kind... kinds) {
        Set<FaultKind> chosen = EnumSet.noneOf(FaultKind.class);
        for (Kind kind : kinds) {
            chosen.addAll(kind == Kind.ALL ? EnumSet.allOf(FaultKind.class) : Set.of(FaultKind.valueOf(kind.name())));
        }
        return new Faults(new FaultSchedule.Settings(
                chosen, Duration.ofSeconds(DEFAULT_SECONDS).toNanos(), false));
    }

    /**
     * A copy whose faults are over this long after the run began.
     *
     * @throws IllegalArgumentException unless {@code duration} is above zero and at most a year
     */
    public Faults lasting(Duration duration) {
        if (!duration.isPositive() || duration.compareTo(Duration.ofDays(365)) > 0) {
            throw new IllegalArgumentException(
                    "Faults cannot last " + duration + ". Pass more than zero, up to a year.");
        }
        return new Faults(new FaultSchedule.Settings(settings.kinds(), duration.toNanos(), settings.calmForMajority()));
    }

    /**
     * A copy in which only a majority of the hosts other than {@code main} becomes calm. The rest stay down, paused or cut
     * off for good, which shows whether the majority can go on without them.
     */
    public Faults calmForMajority() {
        return new Faults(new FaultSchedule.Settings(settings.kinds(), settings.nanos(), true));
    }

    @Override
    public String toString() {
        return "Faults" + settings.kinds();
    }
}
