package dev.motet.trace.internal;

final class Clients {
    private Clients() {}

    /** Returns once the server has let go of the last client's attachment, so that the next test can have it. */
    static void awaitDetached() {
        while (true) {
            try {
                Attachment.begin().end();
                return;
            } catch (Refusal stillAttached) {
                Thread.yield();
            }
        }
    }
}
