package dev.motet.cli;

import com.sun.source.tree.ClassTree;
import com.sun.source.tree.CompilationUnitTree;
import com.sun.source.util.JavacTask;
import java.io.IOException;
import java.io.InputStream;
import java.lang.management.ManagementFactory;
import java.lang.reflect.Constructor;
import java.lang.reflect.InvocationTargetException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;
import javax.tools.JavaCompiler;
import javax.tools.JavaFileObject;
import javax.tools.ToolProvider;

/**
 * Compiles a source file in memory and loads it. The JDK's source launcher is of no use here: it can only call a main
 * method, and it refuses a file with a byte-order mark.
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
        JavaCompiler compiler = compiler();
        try (SourceFiles files = new SourceFiles(compiler.getStandardFileManager(null, null, StandardCharsets.UTF_8))) {
            files.addLibraries(libraries);
            List<JavaFileObject> source = List.of(files.open(file));
            // A first parse, to learn the package and so where the file's neighbours are. The second reports errors.
            CompilationUnitTree unit = ((JavacTask)
                            compiler.getTask(null, files, ignored -> {}, List.of("-proc:none"), null, source))
                    .parse()
                    .iterator()
                    .next();
            String packageName =
                    unit.getPackageName() == null ? "" : unit.getPackageName().toString();
            Neighbours neighbours = Neighbours.of(file, packageName, libraries);
            onRoot.accept(neighbours.root());
            files.add(neighbours);
            compile(compiler, files, source, file);
            ClassLoader loader = files.classLoader();
            Thread.currentThread().setContextClassLoader(loader);
            String stem = String.valueOf(file.getFileName()).replaceFirst("\\.java$", "");
            List<Class<?>> classes = new ArrayList<>();
            for (var declaration : unit.getTypeDecls()) {
                if (declaration instanceof ClassTree tree) {
                    String name = tree.getSimpleName().toString();
                    Class<?> type = loader.loadClass(packageName.isEmpty() ? name : packageName + "." + name);
                    classes.add(name.equals(stem) ? 0 : classes.size(), type);
                }
            }
            return new SourceProgram(classes, files.classFiles());
        } catch (IOException | ClassNotFoundException e) {
            throw new CommandException("Cannot read " + file + ": " + e.getMessage());
        }
    }

    private static boolean isScript(Path file) {
        try (InputStream in = Files.newInputStream(file)) {
            return in.read() == '#' && in.read() == '!';
        } catch (IOException e) {
            return false;
        }
    }

    /** The class files of {@code source}, which may use what the program's own file declares under any name. */
    static Map<String, byte[]> compileBeside(Neighbours program, Path source) throws CommandException, IOException {
        JavaCompiler compiler = compiler();
        try (SourceFiles files = new SourceFiles(compiler.getStandardFileManager(null, null, StandardCharsets.UTF_8))) {
            files.addLibraries(program.libraries());
            files.add(program);
            compile(
                    compiler,
                    files,
                    Stream.of(source, program.file())
                            .filter(Files::exists)
                            .map(files::open)
                            .toList(),
                    source);
            return files.classFiles();
        }
    }

    private static JavaCompiler compiler() throws CommandException {
        JavaCompiler compiler = ToolProvider.getSystemJavaCompiler();
        if (compiler == null) {
            throw new CommandException("This Java has no compiler. Run motet with a JDK, not a JRE.");
        }
        return compiler;
    }

    private static void compile(JavaCompiler compiler, SourceFiles files, List<JavaFileObject> sources, Path named)
            throws CommandException {
        List<String> options = new ArrayList<>(List.of("-proc:none", "-g", "-parameters", "-Xprefer:source"));
        if (ManagementFactory.getRuntimeMXBean().getInputArguments().contains("--enable-preview")) {
            options.addAll(List.of(
                    "--enable-preview",
                    "-source",
                    Integer.toString(Runtime.version().feature())));
        }
        if (!compiler.getTask(null, files, null, options, null, sources).call()) {
            throw new CommandException(named + " does not compile.");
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
