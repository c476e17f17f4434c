package dev.motet.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A record of all that one compilation has read from disk, by which {@link CompileCache} later tells whether it is stale. */
final class CompilerInputs {
    /** The fingerprint of each input just before the compiler first read it. Null once one could not be taken. */
    private @Nullable Map<CompilerInput, byte[]> fingerprints = new HashMap<>();

    void add(CompilerInput.Kind kind, Path path) {
        CompilerInput input = new CompilerInput(kind, path);
        try {
            if (fingerprints != null && !fingerprints.containsKey(input)) {
                fingerprints.put(input, input.fingerprint());
            }
        } catch (IOException | UnsupportedOperationException e) {
            fingerprints = null;
        }
    }

    /** Adds the directory of a package under {@code root}, and its class files too if {@code root} is on the class path. */
    void addPackage(Path root, String packageName, boolean onClassPath) {
        if (!Files.isDirectory(root)) {
            return;
        }
        Path directory = root.resolve(packageName.replace('.', '/'));
        add(CompilerInput.Kind.PACKAGE, directory);
        String[] names = onClassPath ? directory.toFile().list() : null;
        for (String name : Objects.requireNonNullElse(names, new String[0])) {
            if (name.endsWith(".class")) {
                add(CompilerInput.Kind.BINARY, directory.resolve(name));
            }
        }
    }

    /** Empty if some fingerprint is unknown, in which case the compilation must not be cached. */
    Optional<Map<CompilerInput, byte[]>> fingerprints() {
        return Optional.ofNullable(fingerprints);
    }
}
