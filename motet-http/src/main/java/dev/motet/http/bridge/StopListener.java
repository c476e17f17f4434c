package dev.motet.http.bridge;

import dev.motet.http.Request;
import dev.motet.internal.VirtualThreads;
import dev.motet.io.internal.flow.Latch;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * A listener that tells an app when one of its servers begins to stop. An app does not know its servers, so the
 * listener finds them through requests. Safe from any thread.
 */
public final class StopListener {
    private final Runnable action;
    private final Set<Latch> watched = ConcurrentHashMap.newKeySet();

    /** {@code action} runs once for each server, on a thread of its own. */
    public StopListener(Runnable action) {
        this.action = action;
    }

    public void watchServerOf(Request request) {
        Latch stopping = Requests.stopping(request);
        if (watched.add(stopping)) {
            VirtualThreads.create(() -> {
                        stopping.await();
                        watched.remove(stopping);
                        action.run();
                    })
                    .start();
        }
    }
}
