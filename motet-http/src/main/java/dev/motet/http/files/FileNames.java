package dev.motet.http.files;

import dev.motet.http.syntax.Percent;
import java.net.URI;
import java.nio.file.FileSystems;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.HexFormat;

/**
 * The conversion from names in a request to paths, in a way that works in any locale. The JVM spells a name in the
 * locale's charset, which is ASCII if the locale is unset or not installed. A name that it cannot spell is reached
 * through a file URI, whose escapes it takes as bytes.
 */
final class FileNames {
    private static final HexFormat ESCAPES = HexFormat.of().withPrefix("%");

    private FileNames() {}

    /** {@code sent} is one name of a request's path. Throws InvalidPathException if no file can have it. */
    static Path resolve(Path folder, String sent) {
        try {
            return folder.resolve(
                    Percent.tryDecode(sent).orElseThrow(() -> new InvalidPathException(sent, "It is not UTF-8")));
        } catch (InvalidPathException unspellable) {
            if (!takesBytes(folder)) {
                throw unspellable;
            }
            return folder.resolve(Path.of(URI.create("file:///" + ESCAPES.formatHex(Percent.bytes(sent))))
                    .getFileName());
        }
    }

    /** The file beside {@code file} whose name has {@code suffix} added. It may wait for the disk. */
    static Path withSuffix(Path file, String suffix) {
        String name = String.valueOf(file.getFileName());
        return name.indexOf('\uFFFD') < 0 || !takesBytes(file)
                ? file.resolveSibling(name + suffix)
                : Path.of(URI.create(file.toUri().toString().replaceFirst("/$", "") + suffix));
    }

    private static boolean takesBytes(Path path) {
        return path.getFileSystem().equals(FileSystems.getDefault())
                && path.getFileSystem().getSeparator().equals("/");
    }
}
