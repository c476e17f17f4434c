package dev.motet.servlet.jetty;

import java.util.concurrent.TimeUnit;
import org.eclipse.jetty.ee11.servlet.AsyncContextEvent;
import org.eclipse.jetty.util.thread.ScheduledExecutorScheduler;

/**
 * Jetty's scheduler, without a race: Jetty drops the timeout of an asynchronous request if that fires before it has
 * stored the task. It schedules and stores under the lock of the request's state, so the timeout first takes that lock.
 */
final class Timers extends ScheduledExecutorScheduler {
    Timers() {
        super("motet-servlet-timers", true);
    }

    @Override
    public Task schedule(Runnable task, long delay, TimeUnit unit) {
        Runnable onceStored = () -> {
            if (task instanceof AsyncContextEvent timeout) {
                timeout.getServletRequestState().getState();
            }
            task.run();
        };
        return super.schedule(onceStored, delay, unit);
    }
}
