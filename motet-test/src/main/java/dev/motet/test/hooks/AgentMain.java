package dev.motet.test.hooks;

import dev.motet.internal.Classes;
import dev.motet.internal.VirtualThreads;
import dev.motet.kernel.Simulator;
import dev.motet.kernel.Strand;
import dev.motet.test.agent.Agent;
import dev.motet.test.engine.JdkThreads;
import dev.motet.test.engine.Locks;
import dev.motet.test.engine.SetUp;
import dev.motet.test.engine.SimulatedRun;
import java.lang.instrument.Instrumentation;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The entry point that {@code -javaagent} starts. */
public final class AgentMain {
    private AgentMain() {}

    public static void premain(@Nullable String arguments, Instrumentation instrumentation) {
        Agent.install(
                instrumentation,
                List.of(
                        ClockHooks.class,
                        RandomHooks.class,
                        HashHooks.class,
                        PreemptionHooks.class,
                        ThreadHooks.class,
                        PoolHooks.class,
                        ProcessHooks.class,
                        NetworkHooks.class,
                        FileHooks.class,
                        FileStreamHooks.class,
                        DriverHooks.class,
                        NettyHooks.class,
                        BoundaryHooks.class),
                new Simulations());
    }

    /** For a launcher that loads the agent into its own JVM. */
    public static void agentmain(@Nullable String arguments, Instrumentation instrumentation) {
        premain(arguments, instrumentation);
    }

    private static final class Simulations implements Agent.Simulations {
        @Override
        public Class<? extends Thread> carrierClass() {
            return Simulator.Carrier.class;
        }

        @Override
        public void prepare() {
            Classes.initialise(VirtualThreads.class, Simulator.class, SimulatedRun.class, SetUp.class, Locks.class);
            Classes.initialise(JdkThreads.class, Strand.class);
            Classes.initialise(SetUp.class.getNestMembers());
            SimulatedRun.current();
            SimulatedRun.of(Thread.ofVirtual().unstarted(() -> {}));
        }

        @Override
        @SuppressWarnings("EnumOrdinal") // the levels are compared by their order
        public int applyAsInt(Thread carrier) {
            return ((Simulator.Carrier) carrier).simulator instanceof SimulatedRun run
                    ? run.control().ordinal()
                    : 0;
        }

        @Override
        public <T extends @Nullable Object> T outside(Supplier<T> work) {
            SimulatedRun run = SimulatedRun.current();
            return run == null ? work.get() : run.setUp.outside(work);
        }
    }
}
