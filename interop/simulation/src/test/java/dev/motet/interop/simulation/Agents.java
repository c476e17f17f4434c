package dev.motet.interop.simulation;

import dev.motet.test.Simulation;
import dev.motet.testing.Jvm;
import java.net.URISyntaxException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Runs a class in another JVM that has Motet's agent. */
final class Agents {
    private Agents() {}

    /** The flag that loads the agent in the jar that {@code member} came from. */
    static String flagFor(Class<?> member) throws URISyntaxException {
        return "-javaagent:"
                + Path.of(member.getProtectionDomain()
                        .getCodeSource()
                        .getLocation()
                        .toURI());
    }

    /** Motet's agent comes after {@code flags}. */
    static Jvm.Result run(Class<?> main, String... flags) throws Exception {
        List<String> all = new ArrayList<>(List.of(flags));
        all.addAll(List.of(flagFor(Simulation.class), "-XX:TieredStopAtLevel=1", "--enable-native-access=ALL-UNNAMED"));
        return Jvm.run(main, all.toArray(String[]::new));
    }
}
