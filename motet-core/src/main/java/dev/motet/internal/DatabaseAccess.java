package dev.motet.internal;

/** What {@code Database} grants to {@code motet-jobs}. */
public interface DatabaseAccess<D> extends Accessor<D> {
    /** Whether the caller is inside a call or a transaction on this source, and so has a connection already. */
    boolean isInCall(D database);
}
