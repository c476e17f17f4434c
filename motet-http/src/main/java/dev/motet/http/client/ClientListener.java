package dev.motet.http.client;

import java.util.concurrent.CompletionStage;

/**
 * A listener that is told of each request that a client sends, as tracing and metrics need. It is called from many
 * fibers at once.
 */
@FunctionalInterface
public interface ClientListener {
    /**
     * Called on the sender's fiber, also for each redirect that is followed.
     *
     * @param status completes when the response's head has come, or with what ended the request before that
     * @return what to send: {@code request}, or a copy with other headers
     */
    ClientRequest sending(ClientRequest request, CompletionStage<Integer> status);
}
