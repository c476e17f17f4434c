package dev.motet.testing;

import dev.motet.fiber.Action;
import dev.motet.fiber.Fibers;

/** The two runtimes. A test marked {@link OnBothRuntimes} takes one as its parameter. */
public enum Runner {
    LOOP,
    PARALLEL;

    public <X extends Exception> void run(Action<X> action) throws X {
        if (this == LOOP) {
            Fibers.run(action);
        } else {
            Fibers.runParallel(action);
        }
    }
}
