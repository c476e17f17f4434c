package dev.motet.http.exchange;

import dev.motet.http.loops.WorkerLoops;
import dev.motet.internal.Accessor;
import dev.motet.io.internal.budget.Budget;

/** The resources that all the connections of one server share: its budget and its loops. */
public record Capacity(Budget budget, WorkerLoops loops) {
    /** The accessor that finds the capacity of a server. */
    public interface Access<S> extends Accessor<S> {
        Capacity of(S server);
    }
}
