package dev.motet.internal;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Background work that {@code motet serve} begins and ends together with its server. Elsewhere it has no host. */
public interface HostedWorker extends AutoCloseable {
    /** Takes each worker that is started in this process from then on. */
    AtomicReference<@Nullable Consumer<HostedWorker>> HOST = new AtomicReference<>();

    /** Begins to take work, without waiting. */
    void begin();

    /** Takes no more work, and waits while what is running finishes within {@code grace} or is handed back. */
    void stop(Duration grace);

    @Override
    void close();
}
