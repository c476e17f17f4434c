package dev.motet.kernel;

import org.jetbrains.lincheck.datastructures.Operation;

/** A wait's transitions as Lincheck operations. It is in this package to reach the cancelling side. */
public class WaitModel {
    private final Wait<Integer> wait = new Wait<>("a model");

    @Operation
    public boolean claim(int value) {
        return wait.claim(value);
    }

    @Operation
    public boolean abort() {
        return wait.abort();
    }

    @Operation
    public boolean isAborted() {
        return wait.isAborted();
    }

    @Operation
    public boolean isPending() {
        return wait.isPending();
    }
}
