package dev.motet.bench.http;

import dev.motet.bench.Contest;
import dev.motet.bench.Contest.Measure;
import dev.motet.bench.Jvms;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.ServerProcess;
import dev.motet.bench.Suite;
import java.io.IOException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** One Spring Boot app, with Security, JPA and H2, on each server that Spring Boot can embed. Each runs by java -jar. */
public final class SpringSuite implements Suite {
    private static final String ON_MOTET = "interop/servlets/spring-boot-jar/target/spring-boot.jar";
    private static final String ON_TOMCAT = "interop/servlets/spring-boot/target/spring-boot.war";
    private static final String FLAGLESS = "Motet without `--add-opens`";
    private static final String JSON = "/public/greeting";
    private static final int LOGINS_A_SECOND = 4;

    @Override
    public void run(Report report) throws Exception {
        try (Contest contest = new Contest();
                HttpClient client = HttpClient.newBuilder()
                        .version(HttpClient.Version.HTTP_1_1)
                        .proxy(HttpClient.Builder.NO_PROXY)
                        .build()) {
            contest.enter(Contest.MOTET, start(Jvms.FLAGS, ON_MOTET));
            contest.enter(FLAGLESS, start(List.of(), ON_MOTET));
            contest.enter(
                    "Tomcat",
                    start(
                            Jvms.FLAGS,
                            ON_TOMCAT,
                            "--spring.threads.virtual.enabled=true",
                            "--server.tomcat.max-keep-alive-requests=-1"));
            // The starter is built on Spring Boot's support for Jetty, which takes over without it.
            contest.enter(
                    "Jetty",
                    start(
                            Jvms.FLAGS,
                            ON_MOTET,
                            "--spring.autoconfigure.exclude=dev.motet.spring.MotetAutoConfiguration"));

            Wrk json = new Wrk(64, 1, 2, JSON, 0);
            Wrk entity = new Wrk(64, 1, 2, "/public/notes/1", 0);
            Contest.Load logins = server -> besideLogins(server, client, 1);
            Contest.Load pairs = server -> besideLogins(server, client, 2);
            contest.warmUp(15, json);
            contest.warmUp(15, entity);
            contest.warmUp(3, logins);
            contest.warmUp(3, json);
            contest.measure("Spring Boot, JSON", 2, json)
                    .report(report, Measure.PER_CPU_SECOND, peer -> unlessMotet(peer, Target.above(1)));
            contest.measure("Spring Boot, JPA", 2, entity)
                    .report(report, Measure.PER_CPU_SECOND, peer -> unlessMotet(peer, Target.atLeast(0.9)));
            contest.measure("Spring Boot, JSON beside logins", 3, logins)
                    .report(report, Measure.P99, peer -> unlessMotet(peer, Target.atMost(1.1)));
            contest.measure("Spring Boot, JSON beside logins in pairs", 3, pairs)
                    .report(report, Measure.P99, peer -> unlessMotet(peer, Target.atMost(1.1)));
        }
    }

    private static Target unlessMotet(String peer, Target target) {
        return peer.equals(FLAGLESS) ? Target.NONE : target;
    }

    /** Each login checks a password with BCrypt, at Spring Security's default cost. */
    private static Contest.Slice besideLogins(ServerProcess server, HttpClient client, int atOnce)
            throws IOException, InterruptedException {
        HttpRequest login = HttpRequest.newBuilder(server.uri("http").resolve("/me"))
                .header("authorization", "Basic dXNlcjpwYXNzd29yZA==")
                .build();
        var logins = IntStream.range(0, LOGINS_A_SECOND)
                .mapToObj(i -> CompletableFuture.runAsync(
                                () -> {},
                                CompletableFuture.delayedExecutor(
                                        150 + (i - i % atOnce) * 1000L / LOGINS_A_SECOND, TimeUnit.MILLISECONDS))
                        .thenCompose(_ -> client.sendAsync(login, HttpResponse.BodyHandlers.ofString())))
                .toList();
        Contest.Slice slice = new SteadyLoad(64, 1000, JSON, "}").on(server);
        if (!logins.stream().allMatch(reply -> reply.join().body().equals("user"))) {
            throw new IOException("A login was refused");
        }
        return slice;
    }

    private static ServerProcess start(List<String> flags, String jar, String... settings) throws IOException {
        List<String> command = new ArrayList<>(
                List.of(Path.of(System.getProperty("java.home"), "bin", "java").toString()));
        command.addAll(flags);
        command.addAll(ServerProcess.flags("1g"));
        command.addAll(
                List.of("-jar", jar, "--server.address=127.0.0.1", "--server.port=0", "--logging.level.root=info"));
        command.addAll(List.of(settings));
        Process process = new ProcessBuilder(ServerProcess.onCore(0, command))
                .redirectErrorStream(true)
                .start();
        Pattern started = Pattern.compile(" started on port (\\d+)");
        for (String line; (line = process.inputReader().readLine()) != null; ) {
            Matcher port = started.matcher(line);
            if (port.find()) {
                Thread.startVirtualThread(() -> process.inputReader().lines().forEach(_ -> {}));
                return new ServerProcess(process.toHandle(), Integer.parseInt(port.group(1)));
            }
        }
        throw new IOException("This did not start: " + String.join(" ", command));
    }
}
