package dev.motet.cli;

import dev.motet.http.App;
import dev.motet.http.Server;
import java.io.IOException;
import java.lang.reflect.Modifier;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "serve", description = "Serves a Java source file whose class implements dev.motet.http.App.")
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

    @Parameters(paramLabel = "FILE", description = "The app. It may use other source files beside it.")
    private Path file = Path.of("");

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
        System.out.println("Serving " + file + " at " + server.uri());
        server.await();
    }

    private App loadApp() throws CommandException {
        for (Class<?> type : SourceProgram.load(file)) {
            if (App.class.isAssignableFrom(type) && !Modifier.isAbstract(type.getModifiers())) {
                return (App) SourceProgram.instantiate(type);
            }
        }
        throw new CommandException(file + " has no class that implements dev.motet.http.App. Add one, or if it is a"
                + " program with a main method, use 'motet run'.");
    }
}
