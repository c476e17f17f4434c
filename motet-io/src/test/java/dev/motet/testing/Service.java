package dev.motet.testing;

import static dev.motet.fiber.Fibers.sleep;
import static java.time.Duration.ofMillis;

import dev.motet.fiber.Block;
import dev.motet.io.Listener;
import dev.motet.io.Tcp;
import dev.motet.io.process.Command;
import dev.motet.io.process.Subprocess;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.IntFunction;
import java.util.stream.Stream;

/** A server of a test's own, on a free loopback port. */
public record Service(Subprocess process, int port) implements AutoCloseable {
    private static final int PORT_TRIES = 5;

    /** It does not sync its files, which only a loss of power would show. */
    public static Service postgres(Path directory) throws IOException {
        return postgres(directory, "-c fsync=off", Service::freePort);
    }

    /** Makes a database in {@code directory} unless one is there, and serves that. */
    public static Service postgres(Path directory, String options, Block<Integer, IOException> ports)
            throws IOException {
        Path programs;
        try (Stream<Path> versions = Files.list(Path.of("/usr/lib/postgresql"))) {
            programs = versions.map(version -> version.resolve("bin"))
                    .filter(bin -> Files.exists(bin.resolve("initdb")))
                    .max(Comparator.naturalOrder())
                    .orElseThrow();
        }
        boolean root = Command.of("id", "-u").text().equals("0");
        if (root) { // PostgreSQL refuses to run as root
            Command.of("chown", "postgres", directory.toString()).run().check();
        }
        BiFunction<String, String, Command> command = (program, arguments) -> {
            String user = root ? "setpriv --reuid=postgres --regid=postgres --clear-groups " : "";
            return Command.of(List.of((user + programs.resolve(program) + " -D data " + arguments).split(" ")))
                    .in(directory);
        };
        if (!Files.exists(directory.resolve("data"))) {
            command.apply("initdb", "--no-sync --no-locale --auth=trust --username=motet")
                    .env("LC_ALL", "C")
                    .capture()
                    .check();
        }
        return start(
                directory,
                "database system is ready to accept connections",
                ports,
                port -> command.apply(
                        "postgres", options + " -h 127.0.0.1 -p " + port + " -c unix_socket_directories="));
    }

    public static Service redis(Path directory) throws IOException {
        return start(
                directory,
                "Ready to accept connections",
                port -> Command.of(
                                "redis-server", "--bind", "127.0.0.1", "--port", Integer.toString(port), "--save", "")
                        .in(directory));
    }

    /** One process of nginx, with these directives in its {@code server} block and beside that. */
    public static Service nginx(Path directory, String inServer, String inHttp) throws IOException {
        String program = Files.exists(Path.of("/usr/sbin/nginx")) ? "/usr/sbin/nginx" : "nginx";
        return start(directory, "event method", port -> {
            String settings = """
        daemon off; master_process off; pid nginx.pid; error_log stderr notice;
        events { worker_connections 4096; }
        http {
            access_log off; client_max_body_size 0;
            client_body_temp_path temp; proxy_temp_path temp; fastcgi_temp_path temp; uwsgi_temp_path temp; scgi_temp_path temp;
            %s
            server { listen 127.0.0.1:%d; %s }
        }
        """.formatted(inHttp, port, inServer);
            try {
                Files.writeString(directory.resolve("nginx.conf"), settings);
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
            return Command.of(program, "-e", "stderr", "-p", directory.toString(), "-c", "nginx.conf");
        });
    }

    /** Someone else may take the port first. The server's own log, and not a connection, tells that it has not. */
    static Service start(Path directory, String ready, IntFunction<Command> command) throws IOException {
        return start(directory, ready, Service::freePort, command);
    }

    private static Service start(
            Path directory, String ready, Block<Integer, IOException> ports, IntFunction<Command> command)
            throws IOException {
        Path log = directory.resolve("server.log");
        for (int tries = 0; tries < PORT_TRIES; tries++) {
            int port = ports.run();
            Subprocess process = command.apply(port)
                    .env("LC_ALL", "C")
                    .mergeErrors()
                    .output(Redirect.to(log.toFile()))
                    .start();
            boolean up = false;
            try {
                while (process.isAlive() && !up) {
                    sleep(ofMillis(20));
                    up = Files.readString(log).contains(ready);
                }
            } finally {
                if (!up) {
                    process.close();
                }
            }
            if (up) {
                return new Service(process, port);
            }
        }
        throw new IOException("The server did not start:\n" + Files.readString(log));
    }

    /** A loopback port that was free a moment ago. */
    public static int freePort() throws IOException {
        try (Listener probe = Tcp.listen("127.0.0.1", 0)) {
            return probe.port();
        }
    }

    @Override
    public void close() {
        process.close();
    }
}
