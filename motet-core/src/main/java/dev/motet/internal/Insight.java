package dev.motet.internal;

import dev.motet.fiber.Loop;
import dev.motet.trace.LoopStatistics;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.List;

/** What {@code dev.motet.trace} may ask of the kernel. Every method is safe from any thread. */
public interface Insight {
    Insight KERNEL = find();

    /** By name, since a public class in the kernel's package would be public API. */
    private static Insight find() {
        try {
            Class<?> type = Class.forName("dev.motet.fiber.Census");
            return (Insight) MethodHandles.privateLookupIn(type, MethodHandles.lookup())
                    .findConstructor(type, MethodType.methodType(void.class))
                    .invoke();
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }

    /** The loops that are running outside simulations, oldest first. */
    List<Loop> loops();

    LoopStatistics statistics(Loop loop);
}
