package dev.motet.supervise;

import dev.motet.internal.KernelClasses;
import dev.motet.internal.Throwables;
import dev.motet.sync.Mailbox;
import java.lang.invoke.MethodHandle;

/** Keeps a child's mailboxes open between its runs. It uses handles, so that those members need not be public. */
final class Reservations {
    private static final MethodHandle RESERVE = KernelClasses.method(Mailbox.class, "reserve");
    private static final MethodHandle RELEASE = KernelClasses.method(Mailbox.class, "release");

    private Reservations() {}

    static void reserve(Child child) {
        applyThroughout(child, RESERVE);
    }

    static void release(Child child) {
        applyThroughout(child, RELEASE);
    }

    private static void applyThroughout(Child child, MethodHandle method) {
        for (Mailbox<?> mailbox : child.mailboxes) {
            try {
                method.invokeExact(mailbox);
            } catch (Throwable e) {
                throw Throwables.rethrow(e);
            }
        }
        if (child.branch != null) {
            child.branch.children.forEach(below -> applyThroughout(below, method));
        }
    }
}
