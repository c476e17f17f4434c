package dev.motet.cli;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import javax.tools.FileObject;
import javax.tools.ForwardingJavaFileManager;
import javax.tools.ForwardingJavaFileObject;
import javax.tools.JavaFileObject;
import javax.tools.JavaFileObject.Kind;
import javax.tools.SimpleJavaFileObject;
import javax.tools.StandardJavaFileManager;
import javax.tools.StandardLocation;
import org.jspecify.annotations.Nullable;

/**
 * The compiler's file manager. It reads sources in the encodings that editors save them in, and keeps the compiled classes in
 * memory.
 */
final class SourceFiles extends ForwardingJavaFileManager<StandardJavaFileManager> {
    private final Map<String, ByteArrayOutputStream> classes = new ConcurrentHashMap<>();

    /** Used only to tell which libraries the program brings. It loads nothing. */
    private AppClassLoader loader = new AppClassLoader(List.of(), Map.of());

    private final CompilerInputs inputs = new CompilerInputs();

    /** The addresses of Motet's own jars. */
    private final Set<String> bundled = new HashSet<>();

    SourceFiles(StandardJavaFileManager disk) {
        super(disk);
    }

    /** A source file that may begin with a byte-order mark, or with a script's first line, which javac would refuse. */
    private final class Source extends ForwardingJavaFileObject<JavaFileObject> {
        private final boolean anyName;

        Source(JavaFileObject file, boolean anyName) {
            super(file);
            this.anyName = anyName;
        }

        JavaFileObject onDisk() {
            return fileObject;
        }

        @Override
        public Kind getKind() {
            return Kind.SOURCE;
        }

        @Override
        public boolean isNameCompatible(String simpleName, Kind kind) {
            return (anyName && !simpleName.endsWith("-info")) || super.isNameCompatible(simpleName, kind);
        }

        @Override
        public CharSequence getCharContent(boolean ignoreEncodingErrors) throws IOException {
            inputs.add(CompilerInput.Kind.SOURCE, fileManager.asPath(fileObject));
            byte[] bytes;
            try (InputStream in = openInputStream()) {
                bytes = in.readAllBytes();
            }
            String mark = HexFormat.of().formatHex(bytes, 0, Math.min(3, bytes.length));
            if (mark.startsWith("fffe") || mark.startsWith("feff")) {
                return new String(bytes, StandardCharsets.UTF_16);
            }
            if (!ignoreEncodingErrors) {
                requireUtf8(bytes);
            }
            String text = new String(bytes, StandardCharsets.UTF_8);
            return mark.equals("efbbbf")
                    ? text.substring(1)
                    : anyName && text.startsWith("#!") ? "//" + text.substring(2) : text;
        }

        /** javac's file manager would print an error and yet let the compilation succeed, with the text garbled. */
        private static void requireUtf8(byte[] bytes) throws IOException {
            CharBuffer good = CharBuffer.allocate(bytes.length);
            CharsetDecoder decoder = StandardCharsets.UTF_8.newDecoder();
            if (decoder.decode(ByteBuffer.wrap(bytes), good, true).isError()) {
                long line = good.flip().chars().filter(c -> c == '\n').count() + 1;
                throw new IOException("line " + line + " is not UTF-8. Save the file as UTF-8.");
            }
        }
    }

    /** The file that the user named. As under {@code java}, its class need not have its name. */
    JavaFileObject open(Path file) {
        return new Source(fileManager.getJavaFileObjects(file).iterator().next(), true);
    }

    /** Puts {@code paths} on the class path, for the compiler as {@link AppClassLoader} does for the program. */
    void addLibraries(List<Path> paths) throws IOException {
        List<Path> classPath = new ArrayList<>();
        fileManager.getLocationAsPaths(StandardLocation.CLASS_PATH).forEach(classPath::add);
        for (Path jar : classPath) {
            bundled.add((Files.exists(jar) ? jar.toRealPath() : jar).toUri().toString());
        }
        classPath.addAll(paths);
        fileManager.setLocationFromPaths(StandardLocation.CLASS_PATH, classPath);
        loader = new AppClassLoader(AppClassLoader.urlsOf(paths), Map.of());
        for (Path entry : fileManager.getLocationAsPaths(StandardLocation.CLASS_PATH)) { // with what manifests add
            inputs.add(CompilerInput.Kind.BINARY, entry);
        }
    }

    /** Lets the compiler find the other sources. */
    void add(Neighbours neighbours) throws IOException {
        fileManager.setLocationFromPaths(StandardLocation.SOURCE_PATH, List.of(neighbours.root()));
        loader.add(neighbours);
    }

    @Override
    public Iterable<JavaFileObject> list(Location location, String packageName, Set<Kind> kinds, boolean recurse)
            throws IOException {
        if (location == StandardLocation.CLASS_PATH || location == StandardLocation.SOURCE_PATH) {
            notePackage(location, packageName);
        }
        List<JavaFileObject> files = new ArrayList<>();
        boolean replaced = location == StandardLocation.CLASS_PATH && loader.bringsLibraryOf(packageName + ".");
        for (JavaFileObject file : super.list(location, packageName, kinds, recurse)) {
            if (!replaced || !bundled.contains(file.toUri().toString().replaceFirst("^jar:(.*)!/.*", "$1"))) {
                files.add(file.getKind() == Kind.SOURCE ? new Source(file, false) : file);
            }
        }
        return files;
    }

    @Override
    public String inferBinaryName(Location location, JavaFileObject file) {
        return super.inferBinaryName(location, file instanceof Source source ? source.onDisk() : file);
    }

    /** The program is never a module, even if it lies in the source tree of one. */
    @Override
    public @Nullable JavaFileObject getJavaFileForInput(Location location, String className, Kind kind)
            throws IOException {
        return location == StandardLocation.SOURCE_PATH ? null : super.getJavaFileForInput(location, className, kind);
    }

    @Override
    public JavaFileObject getJavaFileForOutput(Location location, String className, Kind kind, FileObject sibling) {
        return new SimpleJavaFileObject(URI.create("memory:/class"), kind) {
            @Override
            public OutputStream openOutputStream() {
                ByteArrayOutputStream bytes = new ByteArrayOutputStream();
                classes.put(className, bytes);
                return bytes;
            }
        };
    }

    /** What was compiled, by binary name. */
    Map<String, byte[]> classFiles() {
        Map<String, byte[]> files = new HashMap<>();
        classes.forEach((name, bytes) -> files.put(name, bytes.toByteArray()));
        return files;
    }

    private void notePackage(Location location, String packageName) {
        for (Path root : Objects.requireNonNullElse(fileManager.getLocationAsPaths(location), List.<Path>of())) {
            inputs.addPackage(root, packageName, location == StandardLocation.CLASS_PATH);
        }
    }

    /** All that the compiler has read from disk so far. */
    CompilerInputs inputs() {
        return inputs;
    }
}
