package dev.motet.bench.http;

import dev.motet.bench.Jvms;
import dev.motet.bench.ServerProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** One run of wrk against a server on loopback. Any error or status but 2xx spoils the run. */
record Wrk(double perSecond, double perCpuSecond) {
    private static final Pattern TOTAL = Pattern.compile("(\\d+) requests in");
    private static final Pattern RATE = Pattern.compile("Requests/sec:\\s+([\\d.]+)");

    static Wrk run(ServerProcess server, int connections, int depth, int seconds)
            throws IOException, InterruptedException {
        Path script = Files.createTempFile("motet-wrk", ".lua");
        try {
            List<String> command = new ArrayList<>(
                    List.of("wrk", "-t1", "-c" + connections, "-d" + seconds + "s", "--timeout", "20s"));
            if (depth > 1) {
                Files.writeString(
                        script,
                        "function init() batch = wrk.format():rep(" + depth
                                + ") end\nfunction request() return batch end\n");
                command.addAll(List.of("-s", script.toString()));
            }
            command.add("http://127.0.0.1:" + server.port() + "/");
            double cpuBefore = server.cpuSeconds();
            String output = Jvms.output(ServerProcess.onCore(1, command));
            double cpu = server.cpuSeconds() - cpuBefore;
            if (output.contains("Non-2xx") || output.contains("Socket errors")) {
                throw new IOException("wrk met errors:\n" + output);
            }
            return new Wrk(find(RATE, output), find(TOTAL, output) / cpu);
        } finally {
            Files.delete(script);
        }
    }

    private static double find(Pattern figure, String output) throws IOException {
        Matcher matcher = figure.matcher(output);
        if (!matcher.find()) {
            throw new IOException("Cannot read wrk's output:\n" + output);
        }
        return Double.parseDouble(matcher.group(1));
    }
}
