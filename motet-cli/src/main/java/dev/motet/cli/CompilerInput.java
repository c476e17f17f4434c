package dev.motet.cli;

import java.io.File;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import java.util.TreeMap;
import java.util.TreeSet;

/** Something on disk that the compiler looked at. While each looks the same, it would compile the same classes again. */
record CompilerInput(Kind kind, Path path) {
    enum Kind {
        /** Goes by its whole text. */
        SOURCE,
        /** A jar or a class file, or a place on the class path that holds nothing. Goes by its size and times. */
        BINARY,
        /** The directory of a package. Goes by the names of its sources and classes, since a new one can hide an import. */
        PACKAGE
    }

    /** How it looks now. */
    byte[] fingerprint() throws IOException {
        return switch (kind) {
            case SOURCE -> Files.readAllBytes(path);
            case BINARY -> stamp().getBytes(StandardCharsets.UTF_8);
            case PACKAGE -> String.join("/", members()).getBytes(StandardCharsets.UTF_8);
        };
    }

    /** A build can set a file's time of modification, and some do so to a constant. None can set that of its last change. */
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
