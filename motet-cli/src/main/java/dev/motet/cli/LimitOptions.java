package dev.motet.cli;

import dev.motet.http.Server;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Consumer;
import picocli.CommandLine.Option;

/** An option for each limit of {@link Server.Builder}, named after it. The builder has the defaults and the checks. */
final class LimitOptions {
    private final Map<String, Consumer<Server.Builder>> given = new LinkedHashMap<>();

    @Option(
            names = "--memory-budget",
            order = 50,
            paramLabel = "SIZE",
            converter = ByteCount.class,
            description = "All that is held in memory for clients, as 64m or 1g. Default: a quarter of the heap.")
    void memoryBudget(long bytes) {
        set("--memory-budget", server -> server.memoryBudget(bytes));
    }

    @Option(
            names = "--descriptor-budget",
            order = 51,
            paramLabel = "COUNT",
            description = "Open sockets and files. Default: seven eighths of ulimit -n.")
    void descriptorBudget(int count) {
        set("--descriptor-budget", server -> server.descriptorBudget(count));
    }

    @Option(
            names = "--disk-budget",
            order = 52,
            paramLabel = "SIZE",
            converter = ByteCount.class,
            description = "All uploads in temporary files. Default: 4g.")
    void diskBudget(long bytes) {
        set("--disk-budget", server -> server.diskBudget(bytes));
    }

    @Option(
            names = "--max-connections",
            order = 53,
            paramLabel = "COUNT",
            description = "Open connections, if the budgets allow. Default: 100000.")
    void maxConnections(int count) {
        set("--max-connections", server -> server.maxConnections(count));
    }

    @Option(
            names = "--max-requests",
            order = 54,
            paramLabel = "COUNT",
            description = "Requests in flight. Default: one for each 16k of the heap.")
    void maxRequests(int count) {
        set("--max-requests", server -> server.maxRequests(count));
    }

    @Option(
            names = "--max-queue-delay",
            order = 55,
            paramLabel = "TIME",
            converter = TimeSpan.class,
            description = "How long requests may queue for busy loops, as 500ms or 2s. Default: 1s.")
    void maxQueueDelay(Duration time) {
        set("--max-queue-delay", server -> server.maxQueueDelay(time));
    }

    @Option(
            names = "--max-streams",
            order = 56,
            paramLabel = "COUNT",
            description = "Requests at once on one HTTP/2 or HTTP/3 connection. Default: 128.")
    void maxStreams(int count) {
        set("--max-streams", server -> server.maxStreams(count));
    }

    @Option(
            names = "--max-resets",
            order = 57,
            paramLabel = "COUNT",
            description = "Streams reset in 10 s on one such connection. Default: 1000.")
    void maxResets(int count) {
        set("--max-resets", server -> server.maxResets(count));
    }

    @Option(
            names = "--max-request-line-bytes",
            order = 58,
            paramLabel = "SIZE",
            converter = ByteCount.class,
            description = "A request line. Default: 16k.")
    void maxRequestLineBytes(long bytes) {
        set("--max-request-line-bytes", server -> server.maxRequestLineBytes(Math.toIntExact(bytes)));
    }

    @Option(
            names = "--max-header-bytes",
            order = 59,
            paramLabel = "SIZE",
            converter = ByteCount.class,
            description = "A request's headers. Default: 64k.")
    void maxHeaderBytes(long bytes) {
        set("--max-header-bytes", server -> server.maxHeaderBytes(Math.toIntExact(bytes)));
    }

    @Option(
            names = "--max-header-fields",
            order = 60,
            paramLabel = "COUNT",
            description = "A request's header fields. Default: 256.")
    void maxHeaderFields(int count) {
        set("--max-header-fields", server -> server.maxHeaderFields(count));
    }

    @Option(
            names = "--max-body-bytes",
            order = 61,
            paramLabel = "SIZE",
            converter = ByteCount.class,
            description = "A request's body. Default: 1g.")
    void maxBodyBytes(long bytes) {
        set("--max-body-bytes", server -> server.maxBodyBytes(bytes));
    }

    @Option(
            names = "--min-transfer-rate",
            order = 62,
            paramLabel = "SIZE",
            converter = ByteCount.class,
            description = "Bytes a second that a client must keep up; 0 is none. Default: 256.")
    void minTransferRate(long bytes) {
        set("--min-transfer-rate", server -> server.minTransferRate(Math.toIntExact(bytes)));
    }

    @Option(
            names = "--header-timeout",
            order = 63,
            paramLabel = "TIME",
            converter = TimeSpan.class,
            description = "For a TLS handshake, and for a request's head. Default: 30s.")
    void headerTimeout(Duration time) {
        set("--header-timeout", server -> server.headerTimeout(time));
    }

    @Option(
            names = "--body-timeout",
            order = 64,
            paramLabel = "TIME",
            converter = TimeSpan.class,
            description = "How far a client may fall behind in sending. Default: 60s.")
    void bodyTimeout(Duration time) {
        set("--body-timeout", server -> server.bodyTimeout(time));
    }

    @Option(
            names = "--write-timeout",
            order = 65,
            paramLabel = "TIME",
            converter = TimeSpan.class,
            description = "How far a client may fall behind in reading. Default: 60s.")
    void writeTimeout(Duration time) {
        set("--write-timeout", server -> server.writeTimeout(time));
    }

    @Option(
            names = "--idle-timeout",
            order = 66,
            paramLabel = "TIME",
            converter = TimeSpan.class,
            description = "For a connection with no request. Default: 75s.")
    void idleTimeout(Duration time) {
        set("--idle-timeout", server -> server.idleTimeout(time));
    }

    private void set(String option, Consumer<Server.Builder> setting) {
        given.put(option, setting);
    }

    /** Refuses values that the builder would. */
    void check() throws CommandException {
        for (Map.Entry<String, Consumer<Server.Builder>> option : given.entrySet()) {
            try {
                option.getValue().accept(Server.builder());
            } catch (IllegalArgumentException e) {
                // The message begins with the name of the builder's method.
                throw new CommandException(String.valueOf(e.getMessage()).replaceFirst("^\\w+", option.getKey()));
            } catch (ArithmeticException e) {
                throw new CommandException(option.getKey() + " is too large. Give less than 2g.");
            }
        }
    }

    void applyTo(Server.Builder server) {
        given.values().forEach(setting -> setting.accept(server));
    }
}
