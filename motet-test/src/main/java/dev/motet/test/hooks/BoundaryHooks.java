package dev.motet.test.hooks;

import static dev.motet.test.agent.Hook.Kind.BEFORE;
import static dev.motet.test.engine.SimulatedRun.present;

import dev.motet.test.agent.Hook;
import dev.motet.test.agent.JdkInternals;
import java.util.Timer;
import java.util.TimerTask;
import java.util.concurrent.RunnableScheduledFuture;
import java.util.concurrent.ThreadPoolExecutor;

/** The hooks for calls that no simulation can carry out. Each fails the run as an escape, with its line and the remedy. */
@SuppressWarnings("DoNotCallSuggester") // only generated code calls them
public final class BoundaryHooks {
    private static final String OUTSIDE_THREAD =
            "gave a task to an executor or timer whose thread is not of this run. Make"
                    + " it inside the simulation, or use isolated() if it is in a static field";

    private BoundaryHooks() {}

    @Hook(value = BEFORE, in = "java.lang.ProcessImpl", member = "start")
    public static void startProcess() {
        throw present().refusal("started a process, which no seed controls. Run that program as a host, or use a fake");
    }

    @Hook(
            value = BEFORE,
            in = {"java.nio.channels.AsynchronousSocketChannel", "java.nio.channels.AsynchronousServerSocketChannel"},
            member = "open")
    public static void openAsynchronousChannel() {
        throw present()
                .refusal("opened an asynchronous channel, which is not simulated. Use a SocketChannel or a Socket");
    }

    @Hook(value = BEFORE, in = "sun.nio.ch.SelectorProviderImpl")
    public static void openPipe() {
        throw present().refusal("opened a Pipe, which is not simulated. Use a queue, or TCP on localhost");
    }

    @Hook(
            value = BEFORE,
            in = {"sun.nio.fs.LinuxFileSystem?", "sun.nio.fs.BsdFileSystem?"})
    public static void newWatchService() {
        throw present().refusal("made a WatchService, which is not simulated. Poll the files' times");
    }

    @Hook(
            value = BEFORE,
            in = "java.util.prefs.Preferences?",
            member = {"userRoot", "systemRoot"})
    public static void openPreferences() {
        throw present().refusal("used Preferences, which native code stores. Keep the settings in a file");
    }

    @Hook(value = BEFORE, in = "java.net.InetAddress", member = "isReachable")
    public static void ping() {
        throw present().refusal("pinged an address, which is not simulated. Connect to one of its ports");
    }

    @Hook(
            value = BEFORE,
            in = "sun.nio.ch.NioSocketImpl",
            member = {"connect", "accept", "implRead", "implWrite"})
    public static void useRealSocket() {
        throw present().refusal("used a real socket, which was opened outside. Open it inside the simulation");
    }

    @Hook(
            value = BEFORE,
            in = "sun.nio.ch.SocketChannelImpl",
            member = {"connect", "read", "write"})
    public static void useRealChannel() {
        useRealSocket();
    }

    @Hook(value = BEFORE, in = "sun.nio.ch.ServerSocketChannelImpl", member = "accept")
    public static void acceptOnRealChannel() {
        useRealSocket();
    }

    @Hook(
            value = BEFORE,
            in = "sun.nio.ch.DatagramChannelImpl",
            member = {"send", "blockingSend", "write"})
    public static void sendRealDatagram() {
        useRealSocket();
    }

    @Hook(
            value = BEFORE,
            in = "sun.nio.ch.Poller",
            member = {"poll", "pollSelector"})
    public static void awaitRealSocket() {
        useRealSocket();
    }

    /** Its selector runs on a real thread, which would open real connections. */
    @Hook(
            value = BEFORE,
            in = "jdk.internal.net.http.HttpClientFacade?",
            member = {"send", "sendAsync"},
            when = "isFromOutside")
    public static void useRealHttpClient(Object client, Object request, Object handler) {
        throw present()
                .refusal("used an HttpClient that was made outside this run. Make it inside the simulation, or use"
                        + " isolated() if it is in a static field");
    }

    @Hook(value = BEFORE, in = "java.util.concurrent.ThreadPoolExecutor", member = "execute", when = "hasThreadOutside")
    public static void useRealPool(ThreadPoolExecutor pool, Runnable task) {
        throw present().refusal(OUTSIDE_THREAD);
    }

    @Hook(
            value = BEFORE,
            in = "java.util.concurrent.ScheduledThreadPoolExecutor",
            member = "delayedExecute",
            when = "hasThreadOutside")
    public static void useRealScheduler(ThreadPoolExecutor pool, RunnableScheduledFuture<?> task) {
        useRealPool(pool, task);
    }

    public static boolean hasThreadOutside(ThreadPoolExecutor pool) {
        Thread thread = JdkInternals.anyThreadOf(pool);
        return thread != null && !present().threads.owns(thread) && thread.isAlive();
    }

    @Hook(value = BEFORE, in = "java.util.Timer", member = "sched", when = "runsOutside")
    public static void useRealTimer(Timer timer, TimerTask task, long time, long period) {
        throw present().refusal(OUTSIDE_THREAD);
    }

    public static boolean runsOutside(Timer timer) {
        return !present().threads.owns(JdkInternals.threadOf(timer));
    }

    public static boolean isFromOutside(Object client) {
        return !NetworkHooks.isOwnClient(client);
    }
}
