package dev.motet.http.exchange;

import dev.motet.http.loops.WorkerLoops;
import dev.motet.internal.Accessor;
import dev.motet.io.internal.budget.Budget;

/** What all the connections of one server share. */
public record Capacity(Budget budget, WorkerLoops loops) {
    /** Finds that of a server. */
    public interface Access<S> extends Accessor<S> {
        Capacity of(S server);
    }
}
