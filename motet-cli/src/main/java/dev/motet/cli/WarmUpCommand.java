package dev.motet.cli;

import dev.motet.cli.manager.Folders;
import dev.motet.cli.manager.JvmCommand;
import dev.motet.cli.manager.StartCache;
import dev.motet.cli.manager.UserFolders;
import dev.motet.http.client.Client;
import dev.motet.io.ClientTls;
import java.io.BufferedReader;
import java.io.IOException;
import java.net.URI;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine.Command;

/**
 * The command {@code motet warm-up}. It serves a small app once on loopback, while the JVM records what it loads (JEP 483 and
 * 514).
 */
@Command(
        name = "warm-up",
        description = "Makes a cache beside motet.jar with which servers start, reload and restart sooner.")
final class WarmUpCommand implements Subcommand {
    private static final Pattern SERVING = Pattern.compile("Serving .* at (\\S+) and (\\S+)");
    private static final int TIMEOUT_MINUTES = 10;

    private static final String APP = """
            class Hello {
                dev.motet.http.App app() {
                    return dev.motet.http.routing.Router.builder()
                            .get("/", request -> request.respond("Hello, " + request.host()))
                            .build();
                }
            }
            """;

    /** Makes the {@link StartCache} that the argument names, for a manager. */
    public static void main(String[] args) throws CommandException, InterruptedException {
        make(Path.of(args[0]));
    }

    @Override
    public void run() throws CommandException, InterruptedException {
        make(StartCache.besideJar());
        System.out.println(
                "Made " + StartCache.besideJar() + ". Make it again after an upgrade of Motet or of the JDK.");
    }

    private static void make(Path cache) throws CommandException, InterruptedException {
        try {
            // Beside the cache, so that it can be moved into place in one step.
            Path scratch = Files.createTempDirectory(cache.getParent(), ".warm-up");
            try {
                Path made = train(scratch);
                made.toFile().setWritable(true);
                try (FileChannel file = FileChannel.open(made, StandardOpenOption.WRITE)) {
                    file.force(true); // the JVM trusts a cache's contents
                }
                Files.move(made, cache, StandardCopyOption.ATOMIC_MOVE);
            } finally {
                Folders.deleteTree(scratch.toFile());
            }
        } catch (IOException e) {
            throw new CommandException("Cannot make " + cache + ": " + e + ". Run this as a user who can write there.");
        }
    }

    private static Path train(Path scratch) throws IOException, InterruptedException, CommandException {
        Files.writeString(scratch.resolve("Hello.java"), APP);
        // Machine code in the cache would suit only this processor.
        String options =
                "-XX:AOTCacheOutput=cache -XX:+IgnoreUnrecognizedVMOptions -XX:+UnlockDiagnosticVMOptions -XX:-AOTAdapterCaching";
        List<String> command = JvmCommand.java(List.of("-D" + JvmCommand.OPTIONS + "=" + options), Motet.class);
        command.addAll(List.of(
                "serve", "--grace=600", "--heartbeat-timeout=0", "-flocalhost:0:0", "--store=store", "Hello.java"));
        ProcessBuilder builder =
                new ProcessBuilder(command).directory(scratch.toFile()).redirectErrorStream(true);
        builder.environment().put(UserFolders.CACHE_VARIABLE, "caches");
        Process server = builder.start();
        CompletableFuture.delayedExecutor(TIMEOUT_MINUTES, TimeUnit.MINUTES).execute(server::destroyForcibly);
        List<String> said = new ArrayList<>();
        try (BufferedReader output = server.inputReader()) {
            for (String line; (line = output.readLine()) != null; said.add(line)) {
                Matcher serving = SERVING.matcher(line);
                if (serving.matches()) {
                    visit(serving.group(1), Client.Protocol.NEGOTIATE);
                    visit(serving.group(2), Client.Protocol.HTTP_1_1);
                    server.toHandle().destroy(); // the JVM writes the cache as it exits
                }
            }
            if (server.waitFor() != 0 || !Files.exists(scratch.resolve("cache"))) {
                throw new CommandException("The JVM made no cache. It said:\n" + String.join("\n", said));
            }
            return scratch.resolve("cache");
        } finally {
            server.destroyForcibly();
        }
    }

    private static void visit(String uri, Client.Protocol protocol) throws IOException {
        try (Client client =
                Client.builder().tls(ClientTls.insecure()).protocol(protocol).build()) {
            String _ = client.get(URI.create(uri)).readText();
        }
    }
}
