package dev.motet.cli;

import dev.motet.cli.manager.UserFolders;
import java.io.IOException;
import java.io.InputStream;
import java.lang.reflect.Constructor;
import java.lang.reflect.InvocationTargetException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;

/**
 * The classes of a source file, which was compiled just now or at an earlier start.
 *
 * @param types the file's top-level classes, the one named like the file first
 * @param classFiles all that was compiled, by binary name
 */
record SourceProgram(List<Class<?>> types, Map<String, byte[]> classFiles) {
    /** Errors are printed as javac prints them. {@code onRoot} is told where the sources are before they are compiled. */
    static SourceProgram load(Path file, List<Path> libraries, Consumer<Path> onRoot) throws CommandException {
        if (!Files.isRegularFile(file)) {
            throw new CommandException(file + (Files.exists(file) ? " is not a file" : " does not exist")
                    + ". Give the path of a .java file.");
        }
        if (!file.toString().endsWith(".java") && !isScript(file)) {
            throw new CommandException(file + " is not Java source. Give the path of a .java file.");
        }
        try {
            Optional<CompileCache> cache =
                    UserFolders.cache("compiled").map(folder -> new CompileCache(folder, file, libraries));
            Compilation compiled = cache.flatMap(CompileCache::find).orElse(null);
            if (compiled == null) {
                compiled = SourceCompiler.compile(file, libraries, onRoot, cache);
            } else {
                onRoot.accept(
                        Neighbours.of(file, compiled.packageName(), libraries).root());
            }
            return define(compiled, file, libraries);
        } catch (IOException | ClassNotFoundException e) {
            throw new CommandException("Cannot read " + file + ": " + e.getMessage());
        }
    }

    private static SourceProgram define(Compilation compiled, Path file, List<Path> libraries)
            throws IOException, ClassNotFoundException {
        String packageName = compiled.packageName();
        AppClassLoader loader = new AppClassLoader(AppClassLoader.urlsOf(libraries), compiled.classFiles());
        loader.add(Neighbours.of(file, packageName, libraries));
        Thread.currentThread().setContextClassLoader(loader);
        String stem = String.valueOf(file.getFileName()).replaceFirst("\\.java$", "");
        List<Class<?>> classes = new ArrayList<>();
        for (String name : compiled.typeNames()) {
            Class<?> type = loader.loadClass(packageName.isEmpty() ? name : packageName + "." + name);
            classes.add(name.equals(stem) ? 0 : classes.size(), type);
        }
        return new SourceProgram(classes, compiled.classFiles());
    }

    private static boolean isScript(Path file) {
        try (InputStream in = Files.newInputStream(file)) {
            return in.read() == '#' && in.read() == '!';
        } catch (IOException e) {
            return false;
        }
    }

    static Object instantiate(Class<?> type) throws CommandException {
        try {
            Constructor<?> constructor = type.getDeclaredConstructor();
            constructor.setAccessible(true);
            return constructor.newInstance();
        } catch (InvocationTargetException | ExceptionInInitializerError e) {
            throw new CommandException(type.getName() + " failed to start:", e.getCause());
        } catch (ReflectiveOperationException e) {
            throw new CommandException(
                    "Cannot make a " + type.getName() + ". Give it a constructor with no parameters.");
        }
    }
}
