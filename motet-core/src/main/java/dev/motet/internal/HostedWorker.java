package dev.motet.internal;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A background service, such as a job worker, that {@code motet serve} starts and stops together with its server. Under
 * any other launcher there is no host to do that.
 */
public interface HostedWorker extends AutoCloseable {
    /** The host, if there is one. It is given each worker that is started in this process after it was set. */
    AtomicReference<@Nullable Consumer<HostedWorker>> HOST = new AtomicReference<>();

    /** Begins to take work, without waiting. */
    void begin();

    /** Takes no more work, and waits while what is running finishes within {@code grace} or is handed back. */
    void stop(Duration grace);

    @Override
    void close();
}
