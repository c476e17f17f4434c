package dev.motet.bench;

import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Load from a {@link Worker} for each server, on core 1, which keeps its connections. Its first argument is the port. */
public final class WorkerLoad implements Contest.Load, AutoCloseable {
    private final Map<ServerProcess, Worker> workers = new HashMap<>();
    private final Class<?> main;
    private final List<String> args;

    public WorkerLoad(Class<?> main, String... args) {
        this.main = main;
        this.args = List.of(args);
    }

    @Override
    public Contest.Slice on(ServerProcess server) throws IOException {
        Worker worker = workers.get(server);
        if (worker == null) {
            String[] all = Stream.concat(Stream.of(String.valueOf(server.port())), args.stream())
                    .toArray(String[]::new);
            worker = new Worker(1, List.of(), main, all);
            workers.put(server, worker);
        }
        return worker.slice();
    }

    @Override
    public void close() {
        workers.values().forEach(Worker::close);
    }
}
