package dev.motet.test.agent;

import java.io.IOException;
import java.io.InputStream;
import java.lang.classfile.ClassFile;
import java.lang.classfile.ClassModel;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A reader of class files that does not load their classes. */
public final class ClassFiles {
    /** Stack maps are carried over and not computed, since computing them loads classes. */
    static final ClassFile FORMAT = ClassFile.of(
            ClassFile.StackMapsOption.DROP_STACK_MAPS,
            ClassFile.ShortJumpsOption.FAIL_ON_SHORT_JUMPS,
            ClassFile.DeadCodeOption.KEEP_DEAD_CODE);

    private ClassFiles() {}

    /** Null if there is no such class. A null {@code loader} stands for the JDK, and {@code name} has slashes. */
    public static byte @Nullable [] read(@Nullable ClassLoader loader, String name) {
        String file = name + ".class";
        try (InputStream in = loader == null ? openInJdk(file) : loader.getResourceAsStream(file)) {
            return in == null ? null : in.readAllBytes();
        } catch (IOException unreadable) {
            return null;
        }
    }

    private static @Nullable InputStream openInJdk(String file) throws IOException {
        InputStream inBase = Object.class.getModule().getResourceAsStream(file);
        return inBase != null ? inBase : ClassLoader.getPlatformClassLoader().getResourceAsStream(file);
    }

    static Optional<ClassModel> parse(@Nullable ClassLoader loader, String name) {
        byte[] bytes = read(loader, name);
        return bytes == null ? Optional.empty() : Optional.of(FORMAT.parse(bytes));
    }
}
