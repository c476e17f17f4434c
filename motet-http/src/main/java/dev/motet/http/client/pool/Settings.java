package dev.motet.http.client.pool;

import dev.motet.io.ClientTls;
import java.time.Duration;

/**
 * The settings of a client: how to connect, how much a server may send and how slow it may be. {@code Client.Builder}
 * documents each.
 */
public record Settings(
        ClientTls tls,
        boolean http1,
        boolean http2,
        int maxRequests,
        int maxQueued,
        Duration queueTimeout,
        int maxHeaders,
        Duration connectTimeout,
        Duration idleTimeout,
        Duration keepAlive) {}
