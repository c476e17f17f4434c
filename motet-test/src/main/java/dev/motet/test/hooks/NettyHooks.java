package dev.motet.test.hooks;

import dev.motet.test.agent.Hook;
import dev.motet.test.engine.SimulatedRun;
import java.lang.reflect.Constructor;

/** The hooks for two static fields of Netty's, for a program that uses Netty directly. Isolation does not load Netty anew. */
public final class NettyHooks {
    private record GlobalExecutor(Object instance) {}

    private NettyHooks() {}

    /** From the real clock it would put every deadline below zero, which Netty takes for never. */
    @Hook(value = Hook.Kind.READ, in = "io.netty.util.concurrent.SystemTicker?", member = "START_TIME")
    public static long startOfNettysClock(long real) {
        return 0;
    }

    /** The shared one would count a thread as started that has ended with an earlier run or with another host. */
    @Hook(value = Hook.Kind.READ, in = "io.netty.util.concurrent.GlobalEventExecutor?", member = "INSTANCE")
    public static Object nettysGlobalExecutor(Object real) {
        return SimulatedRun.present()
                .process()
                .state(GlobalExecutor.class, () -> new GlobalExecutor(another(real)))
                .instance;
    }

    private static Object another(Object real) {
        try {
            Constructor<?> constructor = real.getClass().getDeclaredConstructor();
            return constructor.trySetAccessible() ? constructor.newInstance() : real;
        } catch (ReflectiveOperationException otherVersion) {
            return real;
        }
    }
}
