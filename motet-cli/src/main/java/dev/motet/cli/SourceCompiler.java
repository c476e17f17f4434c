package dev.motet.cli;

import com.sun.source.tree.ClassTree;
import com.sun.source.tree.CompilationUnitTree;
import com.sun.source.util.JavacTask;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;
import javax.tools.JavaCompiler;
import javax.tools.JavaFileObject;
import javax.tools.ToolProvider;

/**
 * A compiler of source files to classes in memory. The JDK's source launcher is of no use here: it can only call a main method,
 * and it refuses a file with a byte-order mark.
 */
final class SourceCompiler {
    private SourceCompiler() {}

    /** Compiles a program as {@link SourceProgram#load} says, and leaves the result in {@code cache}. */
    static Compilation compile(Path file, List<Path> libraries, Consumer<Path> onRoot, Optional<CompileCache> cache)
            throws CommandException, IOException {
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

            List<String> typeNames = new ArrayList<>();
            for (var declaration : unit.getTypeDecls()) {
                if (declaration instanceof ClassTree tree) {
                    typeNames.add(tree.getSimpleName().toString());
                }
            }
            Compilation compiled = new Compilation(packageName, typeNames, files.classFiles());
            cache.ifPresent(kept -> files.inputs().fingerprints().ifPresent(inputs -> kept.keep(compiled, inputs)));
            return compiled;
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
}
