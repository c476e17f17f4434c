package dev.motet.cli;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import picocli.CommandLine.Option;

/** The {@code --class-path} option: what a program uses besides Motet and the JDK. */
final class Libraries {
    @Option(
            names = {"-cp", "--class-path"},
            order = 13,
            paramLabel = "PATH",
            description =
                    "Jars and class directories, separated by '${sys:path.separator}'. 'lib/*' is every jar in lib.")
    private List<String> paths = new ArrayList<>();

    /** Unlike {@code java}, refuses an entry that does not exist. */
    List<Path> entries() throws CommandException {
        List<Path> entries = new ArrayList<>();
        for (String entry : String.join(File.pathSeparator, paths).split(File.pathSeparator, -1)) {
            boolean everyJar = entry.equals("*") || entry.endsWith("/*") || entry.endsWith(File.separator + "*");
            Path path = Path.of(everyJar ? entry.substring(0, entry.length() - 1) : entry);
            if (!Files.exists(path)) {
                throw new CommandException(
                        path + ", on the class path, does not exist. Correct it, or build it first.");
            } else if (everyJar) {
                entries.addAll(jarsIn(path));
            } else if (!entry.isEmpty()) {
                entries.add(path);
            }
        }
        return entries;
    }

    private static List<Path> jarsIn(Path directory) throws CommandException {
        try (Stream<Path> files = Files.list(directory)) {
            return files.filter(file -> file.toString().toLowerCase(Locale.ROOT).endsWith(".jar"))
                    .sorted()
                    .toList();
        } catch (IOException e) {
            throw new CommandException("Cannot list " + directory + ". Put '/*' only after a directory of jars.");
        }
    }
}
