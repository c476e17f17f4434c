package dev.motet.internal;

/** The hidden members of {@code Database} that {@code motet-jobs} uses. */
public interface DatabaseAccess<D> extends Accessor<D> {
    /** Whether the caller is inside a call or a transaction on this source, and so has a connection already. */
    boolean isInCall(D database);
}
