package dev.motet.bench.http;

import dev.motet.bench.Contest;
import dev.motet.bench.Jvms;
import dev.motet.bench.ServerProcess;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Load from h2load: HTTP/2 over TLS if {@code secure}, and else HTTP/1.1 in the clear. Any error spoils it. */
record H2load(boolean secure, String path, List<String> options) implements Contest.Load {
    private static final Pattern CLEAN_RUN = Pattern.compile(
            "protocol: (\\S+).*finished in \\S+ ([\\d.]+) req/s.* ([1-9]\\d*) succeeded, 0 failed, 0 errored, 0 timeout.* 0 4xx, 0 5xx",
            Pattern.DOTALL);

    @Override
    public Contest.Slice on(ServerProcess server) throws IOException, InterruptedException {
        List<String> command = new ArrayList<>(secure ? List.of("h2load") : List.of("h2load", "--h1"));
        command.addAll(options);
        command.add(server.uri(secure ? "https" : "http").resolve(path).toString());
        String output = Jvms.output(ServerProcess.onCore(1, command));
        Matcher figures = CLEAN_RUN.matcher(output);
        if (!figures.find() || figures.group(1).equals("h2") != secure) {
            throw new IOException("h2load met errors:\n" + output);
        }
        return new Contest.Slice(
                Double.parseDouble(figures.group(3)), Double.parseDouble(figures.group(2)), Double.NaN);
    }
}
