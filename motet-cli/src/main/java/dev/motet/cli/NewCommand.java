package dev.motet.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** The subcommand that writes a {@link ProjectTemplate} into a folder. It never replaces a file. */
@Command(name = "new", description = "Makes a Maven project with a web service and a simulated test.")
final class NewCommand implements Subcommand {
    @Parameters(paramLabel = "NAME", description = "A new or empty folder. The project is named after it.")
    private Path folder = Path.of("");

    @Override
    public void run() throws CommandException {
        Path absolute = folder.toAbsolutePath();
        if (absolute.toString().contains("%")) {
            throw new CommandException("Maven would not find the project's libraries in " + absolute
                    + ", since it reads '%' as an escape. Choose a path without one.");
        }
        Path name = absolute.normalize().getFileName();
        ProjectTemplate project = ProjectTemplate.named(name == null ? "" : name.toString());
        try {
            Map<String, byte[]> files = project.files();
            requireRoomFor(files.keySet());
            for (Map.Entry<String, byte[]> file : files.entrySet()) {
                Path path = absolute.resolve(file.getKey());
                Files.createDirectories(path.getParent());
                Files.write(path, file.getValue(), StandardOpenOption.CREATE_NEW);
            }
        } catch (IOException e) {
            throw new CommandException("Cannot make the project in " + folder + ": " + e
                    + ". Choose a folder that you can write to, on a disk with room.");
        }
        System.out.print("""
                Made the project in %s
                In that folder:

                  motet serve --watch %s
                      serves it at http://localhost:1234/hello/Ada, and reloads it when you save
                  mvn package
                      runs its test, and builds target/%s.jar for "motet serve"
                """.formatted(absolute.normalize(), project.serviceFile(), project.artifactId()));
    }

    /** A folder that has only hidden entries, as after {@code git init}, counts as empty. */
    private void requireRoomFor(Set<String> files) throws IOException, CommandException {
        if (!Files.exists(folder, LinkOption.NOFOLLOW_LINKS)) {
            return;
        }
        if (!Files.isDirectory(folder)) {
            throw new CommandException(folder + " is there already, and is no folder. Choose another name.");
        }
        try (Stream<Path> entries = Files.list(folder)) {
            String found = entries.map(entry -> String.valueOf(entry.getFileName()))
                    .filter(entry -> !entry.startsWith(".") || files.contains(entry))
                    .sorted()
                    .findFirst()
                    .orElse("");
            if (!found.isEmpty()) {
                throw new CommandException(
                        folder + " is not empty: it has " + found + ". Choose another name, or empty the folder.");
            }
        }
    }
}
