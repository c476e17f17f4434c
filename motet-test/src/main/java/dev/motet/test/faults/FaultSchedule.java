package dev.motet.test.faults;

import dev.motet.fiber.Fibers;
import dev.motet.test.engine.Event;
import dev.motet.test.engine.SeededRandom;
import dev.motet.test.engine.SimulatedRun;
import dev.motet.test.net.Boot;
import dev.motet.test.net.Network;
import dev.motet.test.net.Node;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Queue;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * The schedule of one run's faults: when each strikes, and when it ends. Each seed leaves out about half of the kinds and weighs
 * the rest differently, since a run that has every fault gets too little done to go wrong ("swarm testing", Groce and others,
 * 2012).
 *
 * <p>Each fault has a number and a stream of choices of its own. So one that shrinking removes changes no other.
 */
public final class FaultSchedule {
    /**
     * The faults to choose among, and for how long. With {@code calmForMajority}, a minority of the hosts stays faulty after
     * {@code nanos}.
     */
    public record Settings(Set<FaultKind> kinds, long nanos, boolean calmForMajority) {
        public static final Settings NONE = new Settings(Set.of(), 0, false);
    }

    private static final int MAX_FAULTS = 32;
    private static final long MIN_FAULT_NANOS = 1_000_000;
    private static final long MAX_DELAY_AFTER_ACTIVITY_NANOS = 10_000_000;

    /** How long a host that has exited stays down, as under a service manager. */
    private static final long RESTART_NANOS = 500_000_000;

    private record Planned(int number, FaultKind kind, long duration, SeededRandom random) {}

    private final Network network;
    private final SimulatedRun run;
    private final Settings settings;

    /** Faults that are due, and wait for a host to send or store something: that is when it has most to lose. */
    private final Queue<Planned> awaitingActivity = new ArrayDeque<>();

    private final List<Node> neverRecovering = new ArrayList<>();

    public FaultSchedule(Network network, Settings settings) {
        this.network = network;
        this.run = network.simulator;
        this.settings = settings;
    }

    /** Before the run begins. */
    public void plan() {
        if (settings.kinds.isEmpty()) {
            return;
        }
        network.onActivity = this::strikeAfterActivity;
        network.onExit = node -> restartIfStillDown(node, run.now() + RESTART_NANOS);
        SeededRandom random = run.choices.faults("plan");
        List<FaultKind> mix = mix(random);
        // The test may take a millisecond or the whole time, so some seeds crowd their faults at the start.
        long horizon = Math.max(1, random.oneIn(2) ? settings.nanos : settings.nanos >> (1 + random.pick(10)));
        long count = random.anyScale(1, MAX_FAULTS + 1) + random.pick(3);
        long previous = 0;
        for (int number = 0; number < Math.min(count, MAX_FAULTS); number++) {
            SeededRandom own = run.choices.faults("number " + number);
            long start = own.oneIn(3) ? previous + own.anyScale(1000, horizon / 8) : own.below(horizon);
            long duration = own.oneIn(2)
                    ? own.anyScale(MIN_FAULT_NANOS, horizon / 2)
                    : MIN_FAULT_NANOS + own.below(horizon / 3 + 1);
            schedule(new Planned(number, own.pick(mix), duration, own), start);
            previous = start;
        }
        run.timeline.at(settings.nanos + 1, this::calm);
    }

    private List<FaultKind> mix(SeededRandom random) {
        List<FaultKind> allowed = List.copyOf(new TreeSet<>(settings.kinds));
        List<FaultKind> mix = new ArrayList<>(List.of(random.pick(allowed)));
        for (FaultKind kind : allowed) {
            boolean classic = kind == FaultKind.PARTITION || kind == FaultKind.CRASH;
            int weight = random.pick(4) < (classic ? 3 : 2) ? (1 + random.pick(3)) * (classic ? 2 : 1) : 0;
            mix.addAll(Collections.nCopies(weight, kind));
        }
        return mix;
    }

    private void schedule(Planned fault, long start) {
        if (run.choices.allowsFault(fault.number)) {
            run.timeline.at(
                    start, fault.random.oneIn(2) ? () -> awaitingActivity.add(fault) : () -> strike(fault, null));
        }
    }

    private void strikeAfterActivity(Node active) {
        if (!awaitingActivity.isEmpty() && (!active.isMain() || network.nodes().size() == 1)) {
            Planned fault = awaitingActivity.remove();
            run.timeline.at(
                    run.now() + fault.random.anyScale(1000, MAX_DELAY_AFTER_ACTIVITY_NANOS),
                    () -> strike(fault, active));
        }
    }

    private void strike(Planned fault, @Nullable Node preferred) {
        if (run.now() >= settings.nanos || run.isUnwinding()) {
            return;
        }
        long end = Math.min(run.now() + fault.duration, settings.nanos);
        FaultFactory.Fault made = new FaultFactory(network, fault.random, preferred).of(fault.kind);
        if (made != null) {
            String until = made.lasts() ? " until " + Event.seconds(end) : "";
            begin(fault.number, made, until);
            if (made.lasts()) {
                long start = run.now();
                run.timeline.at(end, () -> end(made, start));
            }
        }
    }

    private void begin(int number, FaultFactory.Fault fault, String until) {
        run.choices.recordFault(number);
        run.timeline.record(Event.Kind.FAULT, fault.hosts(), fault.subject(), fault.what(), until);
        fault.begin().run();
    }

    private void end(FaultFactory.Fault fault, long start) {
        if (!run.isUnwinding()) {
            run.timeline.record(
                    Event.Kind.END_OF_FAULT, fault.hosts(), "the fault of " + Event.seconds(start), "is over", "");
            Objects.requireNonNull(fault.end()).run();
        }
    }

    private void restartIfStillDown(Node node, long time) {
        Boot exited = node.boot();
        run.timeline.at(time, () -> {
            if (node.boot() == exited && !neverRecovering.contains(node) && !run.isUnwinding()) {
                node.restart();
            }
        });
    }

    /** Healing everything would hide a majority that cannot go on while a minority is down or half reachable. */
    private void calm() {
        List<Node> candidates =
                new ArrayList<>(network.nodes().subList(1, network.nodes().size()));
        int minority = settings.calmForMajority ? (candidates.size() - 1) / 2 : 0;
        for (int number = MAX_FAULTS; number < MAX_FAULTS + minority && !run.isUnwinding(); number++) {
            SeededRandom random = run.choices.faults("number " + number);
            Node node = candidates.remove(random.pick(candidates.size()));
            if (run.choices.allowsFault(number)) {
                neverRecovering.add(node);
                FaultFactory.Fault fault = new FaultFactory(network, random, node).permanent(settings.kinds);
                if (fault != null) {
                    begin(number, fault, " for good");
                }
            }
        }
    }

    /** Waits until the faults are over, and returns the hosts that are free of them. */
    public List<Node> awaitCalm() {
        Fibers.sleep(Duration.ofNanos(settings.kinds.isEmpty() ? 0 : Math.max(0, settings.nanos + 2 - run.now())));
        return network.nodes().stream()
                .filter(node -> !node.isMain() && !neverRecovering.contains(node))
                .toList();
    }
}
