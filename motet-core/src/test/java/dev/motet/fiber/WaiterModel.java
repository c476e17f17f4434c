package dev.motet.fiber;

import org.jetbrains.lincheck.datastructures.Operation;

/** A waiter's transitions as Lincheck operations. It is in this package to reach the cancelling side. */
public class WaiterModel {
    private final Waiter<Integer> waiter = new Waiter<>("a model");

    @Operation
    public boolean claim(int value) {
        return waiter.claim(value);
    }

    @Operation
    public boolean abort() {
        return waiter.abort();
    }

    @Operation
    public boolean isAborted() {
        return waiter.isAborted();
    }

    @Operation
    public boolean isPending() {
        return waiter.isPending();
    }
}
