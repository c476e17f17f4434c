package dev.motet.test.engine;

import dev.motet.test.agent.Control;
import dev.motet.test.agent.IdentityHashes;
import java.util.HashMap;
import java.util.Map;

/** The source of the identity hash codes of one run, under the agent. */
public final class HashCodes {
    private final SimulatedRun run;
    private final long salt;

    /** By the name of a class, how many of its objects have had a code for being hashed, and for being locked. */
    private final Map<String, int[]> counts = new HashMap<>();

    HashCodes(SimulatedRun run) {
        this.run = run;
        this.salt = run.choices.data("hash codes").nextLong();
    }

    /** The same for a whole run, and for all class initialisers that are not simulated. */
    public long salt() {
        return run.control == Control.FULL ? salt : 0;
    }

    /** Gives {@code object} a code, unless it has one. */
    public void provide(Object object, boolean forLocking) {
        Control before = run.control;
        run.control = Control.CARRIER; // what follows uses hash tables too
        try {
            if (IdentityHashes.isOpen(object)) {
                assign(object, forLocking);
            }
        } finally {
            run.control = before;
        }
    }

    private void assign(Object object, boolean forLocking) {
        SeededRandom fixed = run.setUp.random();
        if (object instanceof Class<?> type) {
            IdentityHashes.assignByName(type);
        } else if (object.getClass().isHidden() && object.getClass().getDeclaredFields().length == 0) {
            // A lambda that captures nothing is made once for all runs, and has no name but that of its host class.
            IdentityHashes.assign(
                    object, IdentityHashes.nameOf(object.getClass()).hashCode());
        } else if (fixed != null) {
            IdentityHashes.assign(object, fixed.nextLong());
        } else {
            String name = IdentityHashes.nameOf(object.getClass());
            int[] count = counts.computeIfAbsent(name, _ -> new int[2]);
            int number = forLocking ? --count[1] : ++count[0];
            IdentityHashes.assign(object, SeededRandom.mix(salt + ((long) name.hashCode() << 32) + number));
        }
    }
}
