package dev.motet.test.agent;

/** The degree to which a simulation controls the calling thread. Each level includes those before it. */
public enum Control {
    /** It is outside every simulation. */
    NONE,

    /** It is on a simulation's carrier, but does what happens once in a JVM, such as loading a class. */
    CARRIER,

    /** It runs an application's class initialiser, whose results outlive the run. It sees a fixed clock and fixed random numbers. */
    INITIALISER,

    FULL
}
