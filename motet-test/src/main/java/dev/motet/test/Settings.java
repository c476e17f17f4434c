package dev.motet.test;

import dev.motet.test.agent.Agent;
import dev.motet.test.faults.FaultSchedule;
import java.time.Duration;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.atomic.AtomicBoolean;

/** The settings of a {@link Simulation}, apart from its seed. They are changed only before that simulation is constructed. */
final class Settings {
    private static final System.Logger LOG = System.getLogger("dev.motet.test");
    private static final String HOW_TO_ADD_AGENT =
            "Give the tests' JVM -javaagent: with the path of motet-test's jar; with Maven, in"
                    + " Surefire's argLine.";
    private static final AtomicBoolean WARNED = new AtomicBoolean();

    long stepLimit = Simulation.DEFAULT_STEP_LIMIT;
    Duration hangLimit = Duration.ofSeconds(20);
    FaultSchedule.Settings faults = FaultSchedule.Settings.NONE;
    boolean isolated;
    boolean parallel;
    boolean needsAgent;
    final Set<String> mustReach = new TreeSet<>();

    Settings() {}

    Settings(Settings other) {
        stepLimit = other.stepLimit;
        hangLimit = other.hangLimit;
        faults = other.faults;
        isolated = other.isolated;
        parallel = other.parallel;
        needsAgent = other.needsAgent;
        mustReach.addAll(other.mustReach);
    }

    /** Throws if the agent is needed and missing. If it is only missing, logs a warning once in this JVM. */
    void checkAgent() {
        Agent.checkHealth();
        if (needsAgent || isolated) {
            requireAgent(isolated ? "An isolated simulation" : "This simulation");
        } else if (!Agent.isInstalled() && !WARNED.getAndSet(true)) {
            LOG.log(
                    System.Logger.Level.WARNING,
                    "Simulations run without Motet's agent, so they control only Motet's own calls, and not the JDK's"
                            + " clocks, random numbers, hash order, threads, sockets or files. " + HOW_TO_ADD_AGENT);
        }
    }

    static void requireAgent(String what) {
        if (!Agent.isInstalled()) {
            throw new IllegalStateException(
                    what + " needs Motet's agent, which this JVM has not loaded. " + HOW_TO_ADD_AGENT);
        }
    }
}
