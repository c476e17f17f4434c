package dev.motet.supervise;

import dev.motet.internal.Accessor;
import dev.motet.internal.MailboxAccess;
import dev.motet.sync.Mailbox;
import java.util.function.Consumer;

/**
 * The calls that reserve a child's mailboxes, so that they stay open between its runs, and release them again. For a
 * branch they reach all the children below it.
 */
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
