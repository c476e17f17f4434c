package dev.motet.test.agent;

/** How much of what the calling thread does is up to a simulation. Each level includes those before it. */
public enum Control {
    /** It is outside every simulation. */
    NONE,

    /** It is on a simulation's carrier, but does what happens once in a JVM, such as loading a class. */
    CARRIER,

    /** It runs an application's class initialiser, whose results outlive the run. Time and chance are fixed for it. */
    INITIALISER,

    FULL
}
