package dev.motet.interop;

import dev.motet.http.Server;
import dev.motet.servlet.WebApp;
import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A way to serve one of the apps that the modules beside this one build. */
enum Host {
    MOTET,
    TOMCAT,
    /** {@code java -jar} with no flag, on the starter. */
    MOTET_JAR,
    /** {@code java -jar} with no flag, on Spring Boot's own Tomcat. */
    TOMCAT_JAR;

    record Running(int port, AutoCloseable stop) {}

    Running serve(String name, String contextPath, Path scratch) throws Exception {
        String war =
                Path.of("..", name, "target", name + ".war").toAbsolutePath().toString();
        String classPath = "target/test-classes" + File.pathSeparator + "target/tomcat/*";
        return switch (this) {
            case MOTET -> embed(Path.of(war), contextPath);
            case TOMCAT -> launch("Tomcat", scratch, "-cp", classPath, TomcatMain.class.getName(), war, contextPath);
            case MOTET_JAR -> launchJar("Motet", scratch, "../" + name + "-jar/target/" + name + ".jar");
            case TOMCAT_JAR -> launchJar("Tomcat", scratch, war);
        };
    }

    private static Running embed(Path war, String contextPath) throws Exception {
        WebApp app = WebApp.builder()
                .war(war)
                .contextPath(contextPath)
                .users((name, password) ->
                        Optional.ofNullable(Users.ROLES.get(name)).filter(_ -> password.equals(Users.PASSWORD)))
                .start();
        Server server = Server.builder()
                .listen("127.0.0.1", 0)
                .loops(2)
                .gracePeriod(Duration.ZERO)
                .start(app);
        return new Running(server.port(), () -> {
            try (app) {
                server.close();
            }
        });
    }

    private static Running launchJar(String server, Path scratch, String jar) throws IOException {
        return launch(
                server,
                scratch,
                "-jar",
                jar,
                "--server.address=127.0.0.1",
                "--server.port=0",
                "--logging.level.root=info");
    }

    private static Running launch(String server, Path scratch, String... arguments) throws IOException {
        List<String> command = new ArrayList<>(List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=1",
                "-Djava.io.tmpdir=" + scratch));
        command.addAll(List.of(arguments));
        Process process = new ProcessBuilder(command).redirectErrorStream(true).start();
        Pattern started = Pattern.compile(server + " started on port (\\d+)");
        StringBuilder log = new StringBuilder();
        for (String line;
                (line = process.inputReader().readLine()) != null;
                log.append(line).append('\n')) {
            Matcher port = started.matcher(line);
            if (port.find()) {
                Thread.startVirtualThread(() -> process.inputReader().lines().forEach(_ -> {}));
                return new Running(
                        Integer.parseInt(port.group(1)),
                        () -> process.destroyForcibly().waitFor());
            }
        }
        throw new IOException(server + " did not start:\n" + log);
    }
}
