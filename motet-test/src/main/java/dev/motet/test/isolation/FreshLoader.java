package dev.motet.test.isolation;

import dev.motet.test.agent.Agent;
import dev.motet.test.agent.ClassFiles;
import dev.motet.test.agent.Origin;
import java.util.Collections;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.WeakHashMap;
import java.util.concurrent.ConcurrentHashMap;

/**
 * A class loader that loads an application's classes anew, so that they have fresh static fields. The JDK, Motet, Netty and tools
 * for testing stay shared.
 */
public final class FreshLoader extends ClassLoader implements Agent.RewritesItself {
    /** For each original loader: the rewritten file of each class, or nothing for one that is shared. */
    private static final Map<ClassLoader, Map<String, Optional<byte[]>>> FILES =
            Collections.synchronizedMap(new WeakHashMap<>());

    private final ClassLoader original;
    private final Map<String, Optional<byte[]>> files;

    private FreshLoader(ClassLoader original) {
        super("fresh", original);
        this.original = original;
        this.files = FILES.computeIfAbsent(original, _ -> new ConcurrentHashMap<>());
    }

    /** A new loader for the application that {@code type} belongs to. */
    public static FreshLoader beside(Class<?> type) {
        ClassLoader loader = Objects.requireNonNullElse(type.getClassLoader(), ClassLoader.getSystemClassLoader());
        return new FreshLoader(loader instanceof FreshLoader fresh ? fresh.original : loader);
    }

    @Override
    protected synchronized Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
        Class<?> loaded = findLoadedClass(name);
        if (loaded != null) {
            return loaded;
        }
        Optional<byte[]> file = files.get(name);
        if (file == null) {
            byte[] bytes = Origin.of(original.loadClass(name)) == Origin.APPLICATION
                    ? ClassFiles.read(original, name.replace('.', '/'))
                    : null;
            file = bytes == null ? Optional.empty() : Optional.of(Agent.rewrite(original, bytes));
            files.put(name, file);
        }
        return file.isEmpty() ? original.loadClass(name) : defineClass(name, file.get(), 0, file.get().length);
    }

    /** This loader's version of {@code type}. */
    public Class<?> versionOf(Class<?> type) {
        try {
            return type.isPrimitive() || type.isHidden() ? type : Class.forName(type.getName(), false, this);
        } catch (ClassNotFoundException generated) {
            return type;
        }
    }
}
