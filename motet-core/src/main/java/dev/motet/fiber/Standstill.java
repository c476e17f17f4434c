package dev.motet.fiber;

import dev.motet.internal.Simulator.Fault;
import dev.motet.internal.Simulator.Verdict;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The verdicts on a simulation that gets nowhere. Each shows the given actors, none of which may be running. */
final class Standstill {
    private static final int MOST_LOCKS = 20;

    private Standstill() {}

    static Verdict deadlock(List<Actor> actors) {
        String hint = actors.stream().anyMatch(Actor::mayAwaitOutsider)
                ? " If a thread outside the simulation is meant to end one of these waits, do its work in a fiber."
                : "";
        String what = "Deadlock: every fiber is waiting, and no timer is set." + hint;
        return new Verdict(Fault.DEADLOCK, what + locks(actors) + trees(actors), null);
    }

    static Verdict endless(long stepLimit, List<Actor> actors) {
        String what = "The run is still going after " + stepLimit + " steps. If it is only long, raise the step limit."
                + " The clock moves only when every fiber waits, so one that polls must sleep.";
        return new Verdict(Fault.STEP_LIMIT, what + locks(actors) + trees(actors), null);
    }

    private static String locks(List<Actor> actors) {
        List<String> lines = new ArrayList<>();
        for (Actor actor : actors) {
            Object holder = actor.holder == null || actor.queued ? null : actor.holder.get();
            if (holder != null && lines.size() < MOST_LOCKS) {
                lines.add(FiberTree.nameOf(actor.strand) + " wants a Mutex that is held by "
                        + (holder instanceof Fiber<?> fiber ? fiber.name() : holder));
            }
        }
        return lines.isEmpty() ? "" : "\n\n" + String.join("\n", lines);
    }

    private static String trees(List<Actor> actors) {
        Map<Object, List<Strand>> byMachine = new LinkedHashMap<>();
        actors.forEach(actor -> byMachine
                .computeIfAbsent(actor.home.machine, _ -> new ArrayList<>())
                .add(actor.strand));
        StringBuilder text = new StringBuilder();
        byMachine.forEach((machine, strands) -> text.append("\n\n")
                .append(byMachine.size() == 1 ? "" : "On the host " + machine + ":\n")
                .append(FiberTree.describe(strands)));
        return text.toString();
    }
}
