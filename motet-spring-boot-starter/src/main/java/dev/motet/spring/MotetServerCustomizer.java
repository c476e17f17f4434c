package dev.motet.spring;

import dev.motet.http.Server;

/**
 * A bean that changes the settings of the app's server, after the properties have been applied. Actuator's own port gets it
 * too.
 *
 * {@snippet :
 * MotetServerCustomizer limits() {
 *     return server -> server.memoryBudget(64 << 20).maxConnections(10_000);
 * }
 * }
 */
@FunctionalInterface
public interface MotetServerCustomizer {
    /** Called at each start of the server, before its ports are bound. */
    void customize(Server.Builder server);
}
