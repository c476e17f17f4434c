package dev.motet.internal;

/** The hidden members of the mailbox class {@code M}, which a supervisor needs and programs do not. */
public interface MailboxAccess<M> extends Accessor<M> {
    /** Keeps the queue open between receivers, until {@link #release}. */
    void reserve(M mailbox);

    /**
     * Says that no further receiver is coming. Unless one is still running, senders and callers are refused from now
     * on.
     */
    void release(M mailbox);
}
