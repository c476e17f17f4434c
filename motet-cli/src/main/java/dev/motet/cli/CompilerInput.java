package dev.motet.cli;

import java.io.File;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import java.util.TreeMap;
import java.util.TreeSet;

/**
 * A file or directory that the compiler has read. As long as every input keeps its fingerprint, compiling again would give the
 * same classes.
 */
record CompilerInput(Kind kind, Path path) {
    enum Kind {
        /** A source file, whose fingerprint is its whole text. */
        SOURCE,
        /** A jar, a class file, or an entry of the class path that holds nothing. Its fingerprint is its size and times. */
        BINARY,
        /**
         * The directory of a package. Its fingerprint is the names of its sources and classes, since a new one can hide an
         * import.
         */
        PACKAGE
    }

    /** Its present fingerprint: bytes that change whenever it does. */
    byte[] fingerprint() throws IOException {
        return switch (kind) {
            case SOURCE -> Files.readAllBytes(path);
            case BINARY -> stamp().getBytes(StandardCharsets.UTF_8);
            case PACKAGE -> String.join("/", members()).getBytes(StandardCharsets.UTF_8);
        };
    }

    /** Includes ctime, which no tool can set. A build can set the time of modification, and some set it to a constant. */
    private String stamp() throws IOException {
        return Files.isRegularFile(path)
                ? new TreeMap<>(Files.readAttributes(path, "unix:size,lastModifiedTime,ctime,ino")).toString()
                : String.valueOf(Files.isDirectory(path));
    }

    private TreeSet<String> members() {
        TreeSet<String> names = new TreeSet<>();
        for (String name : Objects.requireNonNullElse(new File(path.toString()).list(), new String[0])) {
            if (name.endsWith(".java") || name.endsWith(".class")) {
                names.add(name);
            }
        }
        return names;
    }
}
