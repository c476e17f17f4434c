package dev.motet.cli;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** The command {@code motet run}. */
@Command(
        name = "run",
        description = "Runs a Java source file with Motet on its class path, and passes on its exit code.")
final class RunCommand implements Subcommand {
    @Mixin
    private Libraries libraries = new Libraries();

    @Parameters(index = "0", paramLabel = "FILE", description = "The program. It may use other source files beside it.")
    private Path file = Path.of("");

    @Parameters(index = "1..*", paramLabel = "ARG", description = "The program's arguments.")
    private List<String> arguments = new ArrayList<>();

    @Override
    public void run() throws Throwable {
        List<Path> given = libraries.entries();
        // As under java, the class path is the working directory unless one is given.
        SourceProgram program =
                SourceProgram.load(file, given.isEmpty() ? List.of(Path.of("").toAbsolutePath()) : given, _ -> {});
        System.setProperty("jdk.launcher.sourcefile", file.toString());
        if (SimulationAgent.isWantedBy(program.classFiles().values())) {
            SimulationAgent.load();
        }
        for (Class<?> type : program.types()) {
            Optional<Method> main = findMain(type, String[].class).or(() -> findMain(type));
            if (main.isPresent()) {
                invoke(type, main.get());
                return;
            }
        }
        throw new CommandException(
                file + " has no main method. Add 'void main() { ... }', or if it is a web app, use 'motet serve'.");
    }

    /** As the java launcher chooses (JLS 12.1.4): static or not, declared or inherited, but not private. */
    private static Optional<Method> findMain(Class<?> type, Class<?>... parameters) {
        return Stream.concat(
                        Stream.<Class<?>>iterate(type, Objects::nonNull, Class::getSuperclass)
                                .flatMap(declarer -> Stream.of(declarer.getDeclaredMethods())),
                        Stream.of(type.getMethods()))
                .filter(method -> method.getName().equals("main")
                        && Arrays.equals(method.getParameterTypes(), parameters)
                        && method.getReturnType() == void.class
                        && !Modifier.isPrivate(method.getModifiers()))
                .findFirst();
    }

    private void invoke(Class<?> type, Method main) throws Throwable {
        Object instance = Modifier.isStatic(main.getModifiers()) ? null : SourceProgram.instantiate(type);
        Object[] parameters =
                main.getParameterCount() == 0 ? new Object[0] : new Object[] {arguments.toArray(String[]::new)};
        main.setAccessible(true);
        try {
            main.invoke(instance, parameters);
        } catch (InvocationTargetException e) {
            throw withoutLauncherFrames(Objects.requireNonNull(e.getCause()));
        }
    }

    private static Throwable withoutLauncherFrames(Throwable error) {
        error.setStackTrace(Stream.of(error.getStackTrace())
                .filter(frame -> !frame.getClassName().matches("dev\\.motet\\.cli\\..*|.*\\.reflect\\..*"))
                .toArray(StackTraceElement[]::new));
        return error;
    }
}
