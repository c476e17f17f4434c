package dev.motet.supervise;

import dev.motet.internal.Accessor;
import dev.motet.internal.MailboxAccess;
import dev.motet.sync.Mailbox;
import java.util.function.Consumer;

/** Keeps a child's mailboxes open between its runs. */
final class Reservations {
    private static final MailboxAccess<Mailbox<?>> MAILBOXES = Accessor.of(Mailbox.class);

    private Reservations() {}

    static void reserve(Child child) {
        applyThroughout(child, MAILBOXES::reserve);
    }

    static void release(Child child) {
        applyThroughout(child, MAILBOXES::release);
    }

    private static void applyThroughout(Child child, Consumer<Mailbox<?>> action) {
        child.mailboxes.forEach(action);
        if (child.branch != null) {
            child.branch.children.forEach(below -> applyThroughout(below, action));
        }
    }
}
