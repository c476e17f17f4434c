package dev.motet.cli;

import dev.motet.http.App;
import dev.motet.http.Server;
import dev.motet.http.files.StaticFiles;
import dev.motet.http.middleware.Compression;
import java.io.IOException;
import java.lang.reflect.Modifier;
import java.nio.file.Files;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "serve",
        description = "Serves a directory, or a Java source file whose class implements dev.motet.http.App.")
final class ServeCommand implements Subcommand {
    @Option(
            names = {"-l", "--listen"},
            paramLabel = "[HOST:]PORT",
            converter = Endpoint.Converter.class,
            description = "Where to listen; '*' is every interface, port 0 any free port. Default: localhost:1234.")
    private Endpoint endpoint = new Endpoint("localhost", 1234);

    @Option(
            names = {"-w", "--workers"},
            paramLabel = "LOOPS",
            description = "How many loops to run. Default: one for each core.")
    private int loops = Runtime.getRuntime().availableProcessors();

    @Mixin
    private Libraries libraries = new Libraries();

    @Parameters(
            arity = "0..1",
            paramLabel = "PATH",
            description =
                    "A directory, or an app, which may use other source files beside it. Default: the current directory.")
    private Path path = Path.of(".");

    @Override
    public void run() throws CommandException {
        if (loops < 1 || loops > 1024) {
            throw new CommandException("-w " + loops + " is no number of loops. Use 1 to 1024.");
        }
        App app = loadApp();
        Server server;
        try {
            server = Server.builder()
                    .listen(endpoint.host(), endpoint.port())
                    .loops(loops)
                    .start(app);
        } catch (IOException | IllegalStateException e) {
            throw new CommandException(String.valueOf(e.getMessage()));
        }
        Runtime.getRuntime().addShutdownHook(new Thread(server::close, "motet-shutdown"));
        System.out.println("Serving " + path + " at " + server.uri());
        server.await();
    }

    private App loadApp() throws CommandException {
        if (Files.isDirectory(path)) {
            return Compression.standard().around(StaticFiles.in(path));
        }
        if (!Files.exists(path) || !path.toString().endsWith(".java")) {
            throw new CommandException(path + (Files.exists(path) ? " cannot be served" : " does not exist")
                    + ". Give the path of a directory or a .java file.");
        }
        for (Class<?> type : SourceProgram.load(path, libraries.entries())) {
            if (App.class.isAssignableFrom(type) && !Modifier.isAbstract(type.getModifiers())) {
                return (App) SourceProgram.instantiate(type);
            }
        }
        throw new CommandException(path + " has no class that implements dev.motet.http.App. Add one, or if it is a"
                + " program with a main method, use 'motet run'.");
    }
}
