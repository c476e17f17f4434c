package dev.motet.test.engine;

/** Why a run was cut short. */
public enum Fault {
    ERROR,
    DEADLOCK,
    STEP_LIMIT,
    ESCAPE
}
