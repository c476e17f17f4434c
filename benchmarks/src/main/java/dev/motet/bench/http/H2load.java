package dev.motet.bench.http;

import dev.motet.bench.Contest;
import dev.motet.bench.Jvms;
import dev.motet.bench.ServerProcess;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Requests over TLS from h2load, by HTTP/2 unless the options say otherwise. Any error spoils it. */
record H2load(String path, List<String> options) implements Contest.Load {
    private static final Pattern CLEAN_RUN = Pattern.compile(
            "finished in \\S+ ([\\d.]+) req/s.* ([1-9]\\d*) succeeded, 0 failed, 0 errored, 0 timeout.* 0 4xx, 0 5xx",
            Pattern.DOTALL);

    @Override
    public Contest.Slice on(ServerProcess server) throws IOException, InterruptedException {
        List<String> command = new ArrayList<>(List.of("h2load"));
        command.addAll(options);
        command.add(server.uri("https").resolve(path).toString());
        String output = Jvms.output(ServerProcess.onCore(1, command));
        Matcher figures = CLEAN_RUN.matcher(output);
        if (!figures.find() || !output.contains(options.contains("--h1") ? "protocol: http/1.1" : "protocol: h2")) {
            throw new IOException("h2load met errors:\n" + output);
        }
        return new Contest.Slice(
                Double.parseDouble(figures.group(2)), Double.parseDouble(figures.group(1)), Double.NaN);
    }
}
