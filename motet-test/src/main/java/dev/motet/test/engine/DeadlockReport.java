package dev.motet.test.engine;

import dev.motet.kernel.Strand;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The verdicts on a simulation that gets nowhere. Each shows the given strands, none of which may be running. */
final class DeadlockReport {
    private static final int MOST_LOCKS = 20;

    private DeadlockReport() {}

    static Verdict deadlock(List<SimulatedStrand> strands) {
        String hint = strands.stream().anyMatch(SimulatedStrand::mayAwaitOutsider)
                ? " If a thread outside the simulation is meant to end one of these waits, do its work in a fiber."
                : "";
        String what = "Deadlock: every fiber is waiting, and no timer is set." + hint;
        return new Verdict(Fault.DEADLOCK, what + locks(strands) + trees(strands), null);
    }

    static Verdict endless(long stepLimit, List<SimulatedStrand> strands) {
        String what = "The run is still going after " + stepLimit + " steps. If it is only long, raise the step limit."
                + " The clock moves only when every fiber waits, so one that polls must sleep.";
        return new Verdict(Fault.STEP_LIMIT, what + locks(strands) + trees(strands), null);
    }

    private static String locks(List<SimulatedStrand> strands) {
        List<String> lines = new ArrayList<>();
        for (SimulatedStrand simulated : strands) {
            Strand holder = simulated.holder == null || simulated.queued ? null : simulated.holder.get();
            if (holder != null && lines.size() < MOST_LOCKS) {
                lines.add(FiberTree.nameOf(simulated.strand) + " wants a Mutex that is held by "
                        + FiberTree.nameOf(holder));
            }
        }
        return lines.isEmpty() ? "" : "\n\n" + String.join("\n", lines);
    }

    private static String trees(List<SimulatedStrand> strands) {
        Map<Object, List<Strand>> byMachine = new LinkedHashMap<>();
        strands.forEach(simulated -> byMachine
                .computeIfAbsent(simulated.home.machine, _ -> new ArrayList<>())
                .add(simulated.strand));
        StringBuilder text = new StringBuilder();
        byMachine.forEach((machine, ofMachine) -> text.append("\n\n")
                .append(byMachine.size() == 1 ? "" : "On the host " + machine + ":\n")
                .append(FiberTree.describe(ofMachine)));
        return text.toString();
    }
}
