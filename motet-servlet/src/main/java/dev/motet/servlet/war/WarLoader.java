package dev.motet.servlet.war;

import jakarta.servlet.Servlet;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Loads a war's classes. Of the server's it shares the Servlet API, and Motet and Jakarta Annotations unless the war has
 * its own. The rest stay hidden, since frameworks set themselves up by what they can find.
 */
final class WarLoader extends URLClassLoader {
    private static final ClassLoader SERVER = WarLoader.class.getClassLoader();

    static {
        registerAsParallelCapable();
    }

    WarLoader(List<Path> classPath) throws IOException {
        super("war", urls(classPath), getPlatformClassLoader());
    }

    private static URL[] urls(List<Path> classPath) throws IOException {
        List<URL> urls = new ArrayList<>();
        for (Path entry : classPath) {
            urls.add(entry.toUri().toURL());
        }
        return urls.toArray(URL[]::new);
    }

    private static boolean isServletApi(String name) {
        return name.startsWith("jakarta.servlet.") && !name.startsWith("jakarta.servlet.jsp.");
    }

    /** Other containers bring the annotations, so wars leave them out, and would lose their {@code @PostConstruct}. */
    private static boolean isLent(String name) {
        return name.startsWith("dev.motet.") || name.startsWith("jakarta.annotation.");
    }

    @Override
    protected Class<?> findClass(String name) throws ClassNotFoundException {
        if (isServletApi(name)) {
            return Class.forName(name, false, Servlet.class.getClassLoader());
        }
        boolean lent = isLent(name) && super.findResource(name.replace('.', '/') + ".class") == null;
        return lent ? Class.forName(name, false, SERVER) : super.findClass(name);
    }

    @Override
    public @Nullable URL findResource(String name) {
        URL own = super.findResource(name);
        String dotted = name.replace('/', '.');
        return own == null && (isServletApi(dotted) || isLent(dotted)) ? SERVER.getResource(name) : own;
    }
}
