package dev.motet.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/**
 * The source tree around a program's source file. As under {@code java A.java}, its files are the program's resources, and a
 * class that is looked up by name is compiled at that moment.
 *
 * @param root the root of the tree in which {@code file} has its package
 */
record Neighbours(Path file, Path root, List<Path> libraries) {
    static Neighbours of(Path file, String packageName, List<Path> libraries) {
        Path whole = file.toAbsolutePath().normalize();
        Path directory = Objects.requireNonNull(whole.getParent());
        Path root = directory;
        if (!packageName.isEmpty() && directory.endsWith(packageName.replace('.', '/'))) {
            for (int depth = packageName.split("\\.", -1).length; depth > 0; depth--) {
                root = Objects.requireNonNull(root.getParent());
            }
        }
        return new Neighbours(whole, root, libraries);
    }

    /** The class files that come of the source of {@code className}; none if there is no such source. */
    Map<String, byte[]> compile(String className) throws ClassNotFoundException {
        String name = className.replaceFirst("\\$.*", "");
        if (!name.matches("[\\p{javaJavaIdentifierPart}&&\\P{Cc}][\\p{javaJavaIdentifierPart}.\\-&&\\P{Cc}]*")) {
            return Map.of();
        }
        Path source = root.resolve(name.replace('.', '/') + ".java");
        if (source.equals(file) || !Files.isRegularFile(source)) {
            return Map.of();
        }
        try {
            return SourceCompiler.compileBeside(this, source);
        } catch (CommandException | IOException e) {
            throw new ClassNotFoundException(className + ": " + e.getMessage(), e);
        }
    }
}
