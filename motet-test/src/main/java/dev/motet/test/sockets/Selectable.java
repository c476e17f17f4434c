package dev.motet.test.sockets;

/** A channel that a {@link SimulatedSelector} can watch. */
interface Selectable {
    JdkSocket<?> jdkSocket();

    /** The operations of {@code SelectionKey} that would not have to wait. */
    int readyOps();
}
