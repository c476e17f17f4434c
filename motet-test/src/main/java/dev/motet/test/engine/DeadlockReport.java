package dev.motet.test.engine;

import dev.motet.kernel.Strand;
import dev.motet.test.agent.Agent;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The report on a simulation that is deadlocked or endless. It shows the strands of the hosts that are up. */
final class DeadlockReport {
    private static final int MAX_LOCKS_SHOWN = 20;

    private final SimulatedRun run;
    private final List<SimulatedStrand> strands;

    /** Only between steps. */
    DeadlockReport(SimulatedRun run) {
        this.run = run;
        this.strands = run.strands().stream()
                .filter(simulated -> !simulated.home.process.halted && !simulated.home.checksInvariants)
                .toList();
    }

    Verdict deadlock() {
        String hint = strands.stream().anyMatch(SimulatedStrand::mayAwaitExternalThread)
                ? " If a thread outside the simulation is meant to end one of these waits, "
                        + (Agent.isInstalled() ? "start it inside." : "do its work in a fiber.")
                : "";
        String what = "Deadlock: every fiber is waiting, and no timer is set." + hint;
        return new Verdict(Verdict.Kind.DEADLOCK, what + locks() + trees(), null);
    }

    Verdict endless(long stepLimit) {
        String what = "The run is still going after " + stepLimit + " steps. If it is only long, raise the step limit."
                + " The clock moves only when every fiber waits, so one that polls must sleep.";
        return new Verdict(Verdict.Kind.STEP_LIMIT, what + locks() + trees(), null);
    }

    private String locks() {
        List<String> lines = new ArrayList<>();
        for (SimulatedStrand simulated : strands) {
            String wanted = simulated.queued || lines.size() == MAX_LOCKS_SHOWN ? null : wantOf(simulated);
            if (wanted != null) {
                lines.add(FiberTree.nameOf(simulated.strand) + " wants " + wanted);
            }
        }
        return lines.isEmpty() ? "" : "\n\n" + String.join("\n", lines);
    }

    private @Nullable String wantOf(SimulatedStrand simulated) {
        Strand holder = simulated.holder == null ? null : simulated.holder.get();
        if (holder != null) {
            return "a Mutex that is held by " + FiberTree.nameOf(holder);
        }
        return Agent.isInstalled() ? run.locks.describeWant(simulated) : null;
    }

    private String trees() {
        Map<Object, List<Strand>> byProcess = new LinkedHashMap<>();
        strands.forEach(simulated -> byProcess
                .computeIfAbsent(simulated.home.process, _ -> new ArrayList<>())
                .add(simulated.strand));
        StringBuilder text = new StringBuilder();
        byProcess.forEach((process, ofProcess) -> text.append("\n\n")
                .append(byProcess.size() == 1 ? "" : "On the host " + process + ":\n")
                .append(FiberTree.describe(ofProcess)));
        return text.toString();
    }
}
