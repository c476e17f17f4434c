package dev.motet.cli;

import dev.motet.http.App;
import dev.motet.internal.PrintableLog;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.lang.classfile.ClassFile;
import java.lang.classfile.ClassModel;
import java.lang.reflect.AccessFlag;
import java.net.URI;
import java.net.URL;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.jar.Attributes;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import java.util.jar.JarOutputStream;
import java.util.jar.Manifest;

/** The reading and writing of an app's jar. It finds the app's class in a jar, and writes jars in which that can be found. */
final class JarApps {
    private static final Attributes.Name APP = new Attributes.Name("Motet-App");
    private static final String APP_TYPE = App.class.getName().replace('.', '/');

    private JarApps() {}

    /**
     * The class that the manifest names, or else the only one that implements {@link App}.
     *
     * @param jar the file to read, which may be a copy of {@code named}
     * @param named the file that the user knows, and beside which its {@code Class-Path} lies
     */
    static Class<?> load(Path jar, Path named, List<Path> libraries) throws CommandException {
        String name = "";
        try (JarFile file = new JarFile(jar.toFile(), false)) {
            Attributes manifest = Objects.requireNonNullElseGet(file.getManifest(), Manifest::new)
                    .getMainAttributes();
            name = manifest.containsKey(APP) ? manifest.getValue(APP).strip() : soleApp(file, named);
            List<URL> classPath = new ArrayList<>(List.of(jar.toUri().toURL()));
            String beside = Objects.requireNonNullElse(manifest.getValue(Attributes.Name.CLASS_PATH), "");
            for (String entry : beside.split("\\s+", -1)) {
                if (!entry.isEmpty()) {
                    classPath.add(library(named, entry).toURL());
                }
            }
            classPath.addAll(AppClassLoader.urlsOf(libraries));
            ClassLoader loader = new AppClassLoader(classPath, Map.of());
            Thread.currentThread().setContextClassLoader(loader);
            return loader.loadClass(name);
        } catch (IOException | IllegalArgumentException e) {
            throw new CommandException("Cannot read " + named + " as a jar: " + e.getMessage() + ". Build it again.");
        } catch (ClassNotFoundException e) {
            throw new CommandException(named + " has no class " + name + ". Correct " + APP + " in its manifest.");
        }
    }

    /** One that is missing gets only a warning, since {@code java} skips it too, and the app may never need it. */
    private static URI library(Path jar, String entry) throws IOException {
        URI library = jar.toRealPath().toUri().resolve(URI.create(entry));
        if ("file".equals(library.getScheme()) && library.getPath() != null && !new File(library.getPath()).exists()) {
            PrintableLog.named("dev.motet.cli")
                    .log(
                            System.Logger.Level.WARNING,
                            entry + ", in the Class-Path of " + jar + ", does not exist. Copy it along with the jar.");
        }
        return library;
    }

    private static String soleApp(JarFile file, Path named) throws IOException, CommandException {
        List<String> apps = new ArrayList<>();
        List<String> workers = new ArrayList<>();
        for (JarEntry entry : Collections.list(file.entries())) {
            // Motet's own classes are there if the build bundled them.
            if (entry.getName().matches("(?!META-INF/|dev/motet/|io/netty/)[^$]*\\.class")) {
                try (InputStream in = file.getInputStream(entry)) {
                    ClassModel type = ClassFile.of().parse(in.readAllBytes());
                    if (!type.flags().has(AccessFlag.ABSTRACT) && isApp(type)) {
                        apps.add(type.thisClass().asInternalName().replace('/', '.'));
                    } else if (!type.flags().has(AccessFlag.ABSTRACT) && startsJobs(type)) {
                        workers.add(type.thisClass().asInternalName().replace('/', '.'));
                    }
                }
            }
        }
        if (apps.isEmpty()) {
            apps = workers;
        }
        if (apps.size() != 1) {
            throw new CommandException(named + " has " + (apps.isEmpty() ? "no app" : "several apps, " + apps)
                    + ". Name the class to serve in its manifest, as in '" + APP + ": com.example.Shop'.");
        }
        return apps.getFirst();
    }

    private static boolean isApp(ClassModel type) {
        return type.interfaces().stream().anyMatch(each -> each.name().equalsString(APP_TYPE))
                || type.methods().stream()
                        .anyMatch(method -> method.methodName().equalsString(AppLoader.FACTORY)
                                && method.methodType().stringValue().startsWith("()Ldev/motet/http/"));
    }

    private static boolean startsJobs(ClassModel type) {
        return type.methods().stream()
                .anyMatch(method -> method.methodName().equalsString(AppLoader.JOBS_FACTORY)
                        && method.methodType().equalsString("()L" + AppLoader.JOBS_TYPE.replace('.', '/') + ";"));
    }

    /** Writes {@code classes}, which are keyed by binary name, as a jar whose app is {@code app}. */
    static void write(Path jar, Class<?> app, Map<String, byte[]> classes) throws IOException {
        Manifest manifest = new Manifest();
        manifest.getMainAttributes().put(Attributes.Name.MANIFEST_VERSION, "1.0");
        manifest.getMainAttributes().put(APP, app.getName());
        try (OutputStream file = Files.newOutputStream(jar);
                JarOutputStream out = new JarOutputStream(file, manifest)) {
            for (Map.Entry<String, byte[]> type : classes.entrySet()) {
                out.putNextEntry(new JarEntry(type.getKey().replace('.', '/') + ".class"));
                out.write(type.getValue());
            }
        }
    }
}
