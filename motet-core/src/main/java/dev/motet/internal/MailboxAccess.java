package dev.motet.internal;

/** What a supervisor needs of a mailbox {@code M}, and programs do not. */
public interface MailboxAccess<M> extends Accessor<M> {
    /** Keeps the queue open between receivers, until {@link #release}. */
    void reserve(M mailbox);

    /** No further receiver is coming. Unless one is at work, senders and callers are refused from now on. */
    void release(M mailbox);
}
