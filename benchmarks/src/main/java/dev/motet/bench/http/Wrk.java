package dev.motet.bench.http;

import dev.motet.bench.Contest;
import dev.motet.bench.Jvms;
import dev.motet.bench.ServerProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Load from wrk, with {@code depth} requests pipelined on each connection. It posts a body if
 * {@code bodyBytes} is not 0. Any error or status but 2xx spoils it. */
record Wrk(int connections, int depth, int seconds, String path, int bodyBytes) implements Contest.Load {
    private static final Pattern FIGURES = Pattern.compile(
            "99%\\s+([\\d.]+)(us|ms|s).*\\s(\\d+) requests in.*Requests/sec:\\s+([\\d.]+)", Pattern.DOTALL);

    Wrk(int connections, int depth, int seconds) {
        this(connections, depth, seconds, "/", 0);
    }

    @Override
    public Contest.Slice on(ServerProcess server) throws IOException, InterruptedException {
        Path script = Files.createTempFile("motet-wrk", ".lua");
        try {
            List<String> command = new ArrayList<>(
                    List.of("wrk", "-t1", "-c" + connections, "-d" + seconds + "s", "--timeout", "20s", "--latency"));
            if (depth > 1 || bodyBytes > 0) {
                String post =
                        bodyBytes == 0 ? "" : "wrk.method = 'POST'\nwrk.body = string.rep('x', " + bodyBytes + ")\n";
                Files.writeString(
                        script,
                        post + "function init() batch = wrk.format():rep(" + depth
                                + ") end\nfunction request() return batch end\n");
                command.addAll(List.of("-s", script.toString()));
            }
            command.add(server.uri("http").resolve(path).toString());
            return parse(Jvms.output(ServerProcess.onCore(1, command)));
        } finally {
            Files.delete(script);
        }
    }

    private Contest.Slice parse(String output) throws IOException {
        Matcher figures = FIGURES.matcher(output);
        if (output.contains("Non-2xx") || output.contains("Socket errors") || !figures.find()) {
            throw new IOException("wrk met errors. Is ulimit -n above " + connections + "?\n" + output);
        }
        double millisInUnit = switch (figures.group(2)) {
            case "us" -> 0.001;
            case "ms" -> 1;
            default -> 1_000;
        };
        return new Contest.Slice(
                Double.parseDouble(figures.group(3)),
                Double.parseDouble(figures.group(4)),
                Double.parseDouble(figures.group(1)) * millisInUnit);
    }
}
